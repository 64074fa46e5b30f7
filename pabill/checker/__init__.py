"""`verify.html`: the scripts of this folder and every language, joined into one page."""

import json
from collections.abc import Mapping
from importlib import resources

from pabill.crypto.hashing import keccak
from pabill.languages import language_codes, language_named

CHECKER_FILE = "verify.html"
_SCRIPTS = (
    "bytes",
    "hashes",
    "json",
    "shapes",
    "requests",
    "node",
    "period",
    "possible",
    "receipt",
    "workings",
    "files",
    "examine",
    "dates",
    "page",
)


def checker_page(runtime_codes: Mapping[int, bytes]) -> str:
    """`runtime_codes` holds, by format, the code by which the page knows the contract."""

    def source(name: str) -> str:
        return (resources.files(__package__) / name).read_text("utf-8")

    constants = {
        "LANGUAGES": {
            code: {part: language_named(code).texts[part] for part in ("forms", "checker")}
            for code in language_codes()
        },
        "FORMAT_OF_CODE": {
            "0x" + keccak(code).hex(): version for version, code in runtime_codes.items()
        },
    }
    declarations = [
        f"const {name} = {json.dumps(value, indent=1, ensure_ascii=False)};\n".replace(
            "<", "\\u003c"
        )
        for name, value in constants.items()
    ]
    script = "\n".join([*declarations, *(source(f"{name}.js") for name in _SCRIPTS)])
    return source("page.html").replace("/* scripts */\n", script)
