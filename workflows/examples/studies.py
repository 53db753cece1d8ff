"""Studies of the synthetic examples, one for each subject."""

_CLINIC = """\
# A study of the synthetic clinic: how many records does a schedule need?
command = "evaluate clinic"
repeats = 4
baseline = "equal"

[options]  # the same in every cell; paths are relative to this file
clinic = "../clinic/clinic.toml"
history = "../clinic/appointments.csv"
methods = ["robust", "equal"]
tests = ["later", "longer-visits"]

[grid]  # every combination is run
training_size = [40, 1000]
"""

_SURGERY = """\
# A study of the synthetic theatre: what does a lower risk cost?
command = "evaluate surgery"
repeats = 3
baseline = "normal"

[options]
cases = "../surgery/cases.csv"
blocks = "../surgery/blocks.csv"
history = "../surgery/history.csv"
methods = ["calibrated", "normal"]
tests = ["records", "correlated"]
time_limit = 0  # no search, so that the plans do not depend on the machine's speed

[grid]
risk = [0.05, 0.2]
"""

_EXCHANGE = """\
# A study of the synthetic exchange program: what if clients will not travel far to the van?
command = "simulate exchange"
repeats = 3

[options]
program = "../exchange/program.toml"
runs = 2

[grid]  # a dotted key changes one value in the program's file
"program.reach" = [1, 3]
"""


def files() -> dict[str, bytes]:
    texts = {"clinic": _CLINIC, "surgery": _SURGERY, "exchange": _EXCHANGE}
    return {f"studies/{name}.toml": text.encode() for name, text in texts.items()}
