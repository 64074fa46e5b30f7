"""Files come from anyone, and are refused at the limits that the format page states."""

from pathlib import Path

import pytest

from pabill import InputError, VerificationError
from pabill.paper.record import folder, proof_json
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Accumulated
from pabill.paper.record.proof_json import read_proof_file

PAGE = Path(__file__).parents[3] / "docs/paper/record-format.md"
START = b"PABILL\x00\x02"


def refusal_of_proof_file(tmp_path, data: bytes, size: int | None = None) -> str:
    with (tmp_path / "file.json").open("wb") as file:
        file.write(data)
        file.truncate(size)
    with pytest.raises(VerificationError) as caught:
        read_proof_file(tmp_path / "file.json")
    return str(caught.value)


def refusal_of_record(tmp_path, data: bytes, size: int | None = None) -> str:
    record = RecordFolder(tmp_path)
    record.path.mkdir(exist_ok=True)
    with record.file("accumulated", None).open("wb") as file:
        file.write(data)
        file.truncate(size)
    with pytest.raises(VerificationError) as caught:
        record.read("accumulated", None, Accumulated)
    return str(caught.value)


def test_the_page_states_the_limits_of_the_code():
    limits = PAGE.read_text("utf-8").partition("## Limits")[2].partition("\n## ")[0]
    assert f"| {proof_json.MOST_BYTES >> 20} MiB |" in limits
    assert f"| {proof_json.MOST_DEPTH} levels |" in limits
    assert f"| {proof_json.MOST_MARKS:,} |" in limits
    assert f"| {folder.MOST_BYTES >> 20} MiB |" in limits


def test_a_proof_file_is_refused_one_byte_past_64_mib(tmp_path):
    assert "not valid JSON" in refusal_of_proof_file(tmp_path, b"\xff\xff\xff\xff", 2**26)
    assert "limit of 64 MiB" in refusal_of_proof_file(tmp_path, b"{}", 2**26 + 1)


@pytest.mark.parametrize(("opening", "closing"), [(b"[", b"]"), (b'{"a":', b"}")])
def test_a_proof_file_is_refused_one_level_past_8(tmp_path, opening, closing):
    def nested(depth):
        return opening * depth + b"0" + closing * depth

    assert "neither a receipt nor" in refusal_of_proof_file(tmp_path, nested(8))
    for depth in (9, 500_000):
        assert "limit of 8 levels" in refusal_of_proof_file(tmp_path, nested(depth))


def test_brackets_in_a_string_neither_count_as_depth_nor_hide_it(tmp_path):
    assert "neither a receipt nor" in refusal_of_proof_file(tmp_path, b'["\\"[[[[[[[[[[["]')
    assert "limit of 8 levels" in refusal_of_proof_file(tmp_path, b'["]]]\\\\",' + b"[" * 100_000)


def test_a_proof_file_is_refused_one_mark_past_three_million(tmp_path):
    assert "not valid JSON" in refusal_of_proof_file(tmp_path, b"," * 3_000_000)
    assert "limit of 3,000,000" in refusal_of_proof_file(tmp_path, b"," * 3_000_001)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "not valid JSON"),
        (b'{"type": "receipt", "type": "receipt"}', "same key twice"),
        (b'{"type": "receipt", "format": 3}', "its format is 3, and this PA-Bill reads 1 to 2"),
        (b'{"type": ["receipt"]}', "neither a receipt nor"),
        (b'{"type": "receipt", "format": 1, "chain_id": NaN}', "malformed"),
        (b'{"type": "receipt", "format": 1, "\\ud800": 1}', "malformed"),
        pytest.param(b"[" + b"9" * 100_000 + b"]", "not valid JSON", id="long number"),
    ],
)
def test_a_broken_proof_file_is_refused_with_its_defect(tmp_path, data, reason):
    assert reason in refusal_of_proof_file(tmp_path, data)


def test_a_proof_file_that_is_not_there_is_bad_input_rather_than_a_failed_proof(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_proof_file(tmp_path / "none.json")


def test_a_record_file_is_refused_past_256_mib(tmp_path):
    assert "limit of 256 MiB" in refusal_of_record(tmp_path, START, 2**28 + 1)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"PABILL\x00\x03\x91\x90", "has format 3, newer"),
        (b"PABILL\x00\x01\x91\x90", "has format 1, so it is not from this contract"),
        (b"PABILL\x00\x00\x91\x90", "does not start as"),
        (START + b"\x91\xdc\x00\x00", "shortest form"),
        (START + b"\x91\xdd\xff\xff\xff\xff", "malformed"),
        (START + b"\x91\x91\xc6\xff\xff\xff\xff", "malformed"),
        pytest.param(START + b"\x91" * 500_000, "malformed", id="deep"),
        pytest.param(START + b"\x92\x90" + b"\x91" * 500_000, "malformed", id="deep extra field"),
    ],
)
def test_a_broken_record_file_is_refused_with_its_defect(tmp_path, data, reason):
    assert reason in refusal_of_record(tmp_path, data)
