"""An operator's desk: write some files, load them, and look at the warnings."""

from pathlib import Path

import pytest

from pabill.billing.community import Rule
from pabill.errors import InputError
from pabill.inputs.community.conversion import readings_table
from pabill.inputs.community.load import load_community
from pabill.inputs.options import Inputs

FLAT_PRICES = {"p2p": "0.20", "retail": "0.30", "feed_in": "0.10"}


class Desk:
    def __init__(self):
        self.problems = []

    @property
    def warnings(self):
        return list(map(str, self.problems))

    def write(self, name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def inputs(self, *readings, **options):
        """Readings and the tables are given as content, or as a Path that is already there."""
        files = [
            one if isinstance(one, Path) else self.write(f"{'abcdef'[number]}.csv", one)
            for number, one in enumerate(readings)
        ]
        for table in {"trades", "prices", "members"} & options.keys():
            if not isinstance(options[table], Path):
                options[table] = self.write(f"{table}.csv", options[table])
        options["amend"] = [
            self.write(f"amend-{number}.csv", one)
            for number, one in enumerate(options.get("amend", ()))
        ]
        return Inputs(files, **(options if "prices" in options else FLAT_PRICES | options))

    def load(self, *readings, rule="paper", **options):
        return load_community(self.inputs(*readings, **options), self.problems.append, Rule(rule))

    def flows(self, *readings, rule="shared", **options):
        """Each household's import and export under sharing."""
        members = self.load(*readings, rule=rule, **options).members
        return {member.name: tuple(map(list, member.flows)) for member in members}

    def metered(self, *readings, **options):
        members = self.load(*readings, **options).members
        return {member.name: list(member.metered) for member in members}

    def refusal(self, *readings, **options):
        with pytest.raises(InputError) as caught:
            self.load(*readings, **options)
        return str(caught.value)

    def convert(self, *readings, **options):
        return "".join(readings_table(self.inputs(*readings, **options), self.problems.append))

    def warned(self, words):
        return any(words in warning for warning in self.warnings)
