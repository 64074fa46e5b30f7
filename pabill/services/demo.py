"""Made-up homes that cheat a little. It imports little, because `--help` lists the cheats."""

from pathlib import Path
from typing import NamedTuple

from pabill.billing.options import Options
from pabill.inputs.options import Inputs
from pabill.paper.simulation.cheats import CHEAT_KINDS, scripted_cheats

__all__ = ["CHEAT_KINDS", "Demo", "prepare_demo"]


class Demo(NamedTuple):
    inputs: Inputs
    cheats: list[str]


def prepare_demo(
    folder: Path, options: Options, *, households: int, cycles: int, seed: int
) -> Demo:
    """Write the homes' files into `folder`, or find them there. Half of the homes have panels."""
    from pabill.inputs.made_up.files import write_inputs
    from pabill.inputs.made_up.homes import made_up_community

    prosumers = households // 2
    community = made_up_community(households - prosumers, prosumers, cycles, seed)
    return Demo(write_inputs(folder, community, options.billing_rule), scripted_cheats(community))
