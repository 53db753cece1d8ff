"""The public names and options. `python -m tests.reference` writes them into the manual."""

import inspect
import re
from importlib import import_module
from pathlib import Path

from typer.main import get_command

from careops.cli.main import build

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ["workflows", "report", "evaluate", "optimize", "sim", "fitting", "data"]
VERBS = ["fit", "solve", "forecast", "overdue", "predict"]
MARK = "<!-- The rest of this page is written by `python -m tests.reference`. -->\n"


def commands(group=None, words=()):
    for name, command in (group or get_command(build())).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


def public():
    for folder in FOLDERS:
        package = import_module(f"careops.{folder}")
        for name in package.__all__:
            yield f"careops.{folder}.{name}", getattr(package, name)


def signature(function):
    """Names, order and defaults: what a caller can depend on."""
    plain = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in plain.parameters.values()]
    text = str(plain.replace(parameters=parameters, return_annotation=plain.empty))
    return re.sub(r"<function (\w+) at \w+>", r"\1", text)


def _flags(option):
    return ", ".join(option.opts + option.secondary_opts)


def _row(option):
    value = "" if option.is_flag else f" {option.metavar or 'VALUE'}"
    default = "" if option.is_flag or option.default is None else f" Default: `{option.default}`."
    required = " Required." * option.required
    text = f"| `{_flags(option)}{value}` | {option.help or ''}{default}{required} |"
    return re.sub(r"(?<=\S)\|(?=\S)", r"\\|", text)


def commands_page():
    lines, shared = [], {}
    for words, command in commands():
        arguments = [
            p.metavar or p.name.upper() for p in command.params if p.param_type_name == "argument"
        ]
        lines += ["", f"### `{' '.join(['careops', words, *arguments])}`", "", command.help.strip()]
        rows = []
        for option in (p for p in command.params if p.param_type_name == "option"):
            if (
                option.rich_help_panel in ("Running and output", "Reading tables")
                and "-o" not in option.opts
            ):
                shared.setdefault(option.rich_help_panel, {})[_row(option)] = None
            else:
                rows.append(_row(option))
        lines += ["", "| Option | Meaning |", "|---|---|", *rows] if rows else []
    head = []
    for panel, rows in shared.items():
        head += ["", f"## {panel}", "", "| Option | Meaning |", "|---|---|", *rows]
    return "\n".join([*head, "", "## Each command", *lines]) + "\n"


def python_page():
    lines = []
    for name, value in public():
        call = signature(value) if inspect.isfunction(value) else ""
        lines += ["", f"### `{name}`", ""]
        lines += [f"`{name.rpartition('.')[2]}{call}`", ""] * bool(call)
        text = inspect.getdoc(value) or ""
        lines.append(
            re.sub(r"(?ms)^>>>.*?(?=\n\n|\Z)", lambda found: f"```pycon\n{found[0]}\n```", text)
        )
    return "\n".join(["", "## Every public name", *lines]) + "\n"


PAGES = {"docs/reference/commands.md": commands_page, "docs/reference/python.md": python_page}


def rewritten(name):
    return (ROOT / name).read_text(encoding="utf-8").partition(MARK)[0] + MARK + PAGES[name]()


def promises():
    """One line for each name, argument and flag that a release offers."""
    for words, command in commands():
        for position, each in enumerate(command.params):
            flags = each.opts + each.secondary_opts
            names = flags if each.param_type_name == "option" else [f"argument {position}"]
            yield from (f"careops {words} {name}" for name in names)
    for name, value in public():
        yield name
        if inspect.isfunction(value):
            yield from _arguments(name, value)
            signature = inspect.signature(value, eval_str=name.count("workflows") > 0)
            fields = _tables_and_figures(signature.return_annotation)
            yield from (f"{name}().{field}" for field in fields)
        else:
            yield from _members(name, value)


def _arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, each in enumerate(parameters):
        place = "" if each.kind is each.KEYWORD_ONLY else f"{position}: "
        default = getattr(each.default, "__name__", repr(each.default))
        default = "" if each.default is each.empty else f"={default}"
        yield f"{name}({place}{each.name}{default})"


def _members(name, kind):
    yield from (f"{name}.{field}" for field in getattr(kind, "model_fields", ()))
    own = [e for e in (*vars(kind), "summary") if e[0] != "_" and not e.startswith("model_")]
    shared = ["load", "save", "to_toml", "plot", "summary", *VERBS]
    every = shared + own * name.endswith(("Coxian", "Result", "Comparison", ".Note"))
    yield from (f"{name}.{each}" for each in every if hasattr(kind, each))
    for verb in VERBS:
        if callable(method := getattr(kind, verb, None)):
            yield from _arguments(f"{name}.{verb}", method)
    if name.startswith("careops.optimize.") and not name.endswith(("Plan", "Method")):
        yield from _arguments(name, kind)  # a problem or a method


def _tables_and_figures(result):
    """A result's promised attributes: its DataFrames, Estimates, numbers, words and model."""
    plain = re.compile(r"(DataFrame|Estimate|Model|\b(int|float|str|bool))\b")
    fields = getattr(result, "__dataclass_fields__", {})
    return [name for name, field in fields.items() if plain.search(str(field.type))]


if __name__ == "__main__":
    for page in PAGES:
        (ROOT / page).write_text(rewritten(page), encoding="utf-8")
    frozen = ROOT / "tests/samples/public-api.txt"
    kept = frozen.read_text().splitlines() if frozen.exists() else []
    frozen.write_text("\n".join(sorted({*kept, *promises()})) + "\n")
