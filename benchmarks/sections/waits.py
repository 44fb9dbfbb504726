"""What a user waits for at the shell, from start to exit."""

from harness.measure import empty_cache, python_time
from harness.models import FILES
from harness.tables import duration, ratio, table

REACHED = ["bees", "laub_loomis", "van_der_pol", "van_der_pol_flow", "steered", "obstacle"]
COMMANDS = [*(("reach", name) for name in REACHED), ("compile", "quadrotor")]
IMPORTS = "import numpy, cffi"
STARTS = 5


def measure():
    imports = _least("-c", IMPORTS)
    rows = [[f'`python -c "{IMPORTS}"`', "", duration(imports)]]
    for command, name in COMMANDS:
        arguments = ("-m", "aegen", command, FILES[name])
        with empty_cache():
            cold, warm = python_time(*arguments), _least(*arguments)
        times = duration(cold), duration(warm), ratio(warm / imports)
        rows.append([f"`aegen {command} {name}.toml`", *times])
    yield "waits", table(["Command"], ["Cold", "Warm", "Warm over the imports"], rows)


def _least(*arguments):
    return min(python_time(*arguments) for _ in range(STARTS))
