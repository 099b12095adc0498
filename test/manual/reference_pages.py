"""Writes the reference of commands, scenario keys and the Python API from the source.

Run it after changing an option, a comment in config/default.yaml or a public docstring.
"""

import argparse
import ast
import dataclasses
import inspect
import itertools
import re
import textwrap
import typing
from pathlib import Path

from latus_ros import api
from latus_ros.cli.arguments import common, parser
from latus_ros.planning.learning import LearnedPolicy
from latus_ros.scenario.flat_keys import explanation, flat_keys

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "docs" / "reference"
COMMAND = "scripts/env python test/manual/reference_pages.py"

_EXPLANATION = re.compile(r"Scenario key \S+?(?: \(default: (?P<default>.*?)\))?(?:: (?P<meaning>.*))?")
_SECTION_ITEMS = {"Args": "argument", "Attributes": "field", "Raises": "raises"}


def _page(title, source, blocks):
    note = f"<!-- Generated from {source} by `{COMMAND}`. Do not edit. -->"
    return "\n\n".join([note, f"# {title}", *filter(None, blocks)]) + "\n"


def _table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def _sentence(text):
    return f"{text[0].upper()}{text[1:]}." if text else ""


def _spelling(action):
    """Returns an argument as it is typed. argparse's own text differs between Python versions."""
    value = action.metavar or "|".join(action.choices or ()) or action.dest.upper()
    if action.nargs == "?":
        value = f"[{value}]"
    if not action.option_strings:
        return value
    names = ", ".join(action.option_strings)
    return names if action.nargs == 0 else f"{names} {value}"


def _option_row(action):
    return f"`{_spelling(action)}`", (action.help or "") % vars(action)


def _command_blocks(name, command, groups):
    actions = [action for action in command._actions if action.dest != "help"]
    needed = [_spelling(action) for action in actions if action.required or not action.option_strings]
    yield f"## {name}"
    yield _sentence(command.description)
    yield f"```text\n{' '.join(['latus', name, *needed, '[OPTIONS]'])}\n```"
    rows = [_option_row(action) for action in actions]
    for title, shared in groups.items():
        if set(shared) <= set(rows):
            rows = [row for row in rows if row not in shared]
            rows.append((f"[{title.lower()}](#{title.lower().replace(' ', '-')})", "all of them"))
    yield _table(["argument", "meaning"], rows)


def _shared_options():
    """Returns the rows of the options that several commands take, by the title of their group."""
    scenario = argparse.ArgumentParser(add_help=False)
    traffic = argparse.ArgumentParser(add_help=False)
    common.add_scenario_options(scenario)
    common.add_traffic_options(traffic)
    file_rows = [_option_row(action) for action in traffic._actions]
    run_rows = [_option_row(action) for action in scenario._actions if action.option_strings]
    return {"Scenario options": [row for row in run_rows if row not in file_rows], "Input options": file_rows}


def commands_page():
    (subparsers,) = (one for one in parser()._actions if isinstance(one, argparse._SubParsersAction))
    commands = subparsers.choices
    groups = _shared_options()
    overview = [(f"[`latus {name}`](#{name})", command.description) for name, command in commands.items()]
    blocks = [
        "In a checkout, put `scripts/env` before each command. All take `--help`. A value in parentheses is "
        "the default.\nThe exit status is 0 for success, 1 for a run that fell short, 2 for bad input and "
        "130 after Ctrl-C.",
        _table(["command", "what it does"], overview),
    ]
    for name, command in commands.items():
        blocks += _command_blocks(name, command, groups)
    for title, rows in groups.items():
        blocks += [f"## {title}", _table(["option", "meaning"], rows)]
    return _page("Commands", "latus_ros/cli/arguments", blocks)


def _key_row(key):
    explained = _EXPLANATION.fullmatch(explanation(key))
    assert explained, f"config/default.yaml does not list {key}"
    return f"`{key}`", f"`{explained['default']}`", explained["meaning"] or ""


def scenario_keys_page():
    blocks = [
        "A [scenario file](files.md#scenarios) holds the keys that you change, and `--set KEY=VALUE` changes "
        "any one.\nUnits are SI and end each name. Positions are metres, east and north. A range is "
        "`[least, most]`, drawn uniformly.\n"
        "[config/default.yaml](../../config/default.yaml) is the same list as a file that you can copy."
    ]
    keys = [key for key in flat_keys(api.Scenario()) if "." in key]
    for section, its_keys in itertools.groupby(keys, lambda key: key.partition(".")[0]):
        blocks += [
            f"## {section}",
            _sentence(_EXPLANATION.fullmatch(explanation(section))["meaning"]),
            _table(["key", "default", "meaning"], map(_key_row, its_keys)),
        ]
    return _page("Scenario keys", "config/default.yaml", blocks)


def _docstring_blocks(text):
    """Turns a docstring into Markdown. A section such as `Args:` becomes a table."""
    for paragraph in text.split("\n\n"):
        title, _, body = paragraph.partition(":\n")
        body = textwrap.dedent(body)
        if title in _SECTION_ITEMS:
            items = [" ".join(item.split()).partition(": ") for item in re.split(r"\n(?=\S)", body)]
            yield _table([_SECTION_ITEMS[title], "meaning"], [(f"`{name}`", told) for name, _, told in items])
        elif title == "Returns":
            yield f"**Returns:** {body}"
        elif title == "Example":
            yield f"```python\n{body}\n```"
        elif paragraph.startswith(" "):
            yield f"```python\n{textwrap.dedent(paragraph)}\n```"
        else:
            yield paragraph


def _definition_blocks(definition, name):
    """Describes a function, or a class with its public methods."""
    is_function = isinstance(definition, ast.FunctionDef)
    if is_function:
        arguments = re.sub(r"^(self|cls)(, )?", "", ast.unparse(definition.args))
        has_result = definition.returns and definition.name != "__init__"
        result = f" -> {ast.unparse(definition.returns)}" if has_result else ""
        is_property = any(ast.unparse(one).endswith("property") for one in definition.decorator_list)
        yield f"```text\n{name}{'' if is_property else f'({arguments})'}{result}\n```"
    yield from _docstring_blocks(ast.get_docstring(definition) or "")
    if is_function:
        return
    for member in definition.body:
        if not isinstance(member, ast.FunctionDef) or not ast.get_docstring(member):
            continue
        if member.name == "__init__":
            yield from _definition_blocks(member, name)
        elif not member.name.startswith("_"):
            yield from _definition_blocks(member, f"{name}.{member.name}")


def _described(file, name):
    """Reads the source text, which is the same under every Python and needs neither ROS nor Gymnasium."""
    module = ast.parse(Path(file).read_text(encoding="utf-8"))
    (definition,) = (one for one in module.body if getattr(one, "name", None) == name)
    return [f"### {name}", *_definition_blocks(definition, name)]


def _field_classes(kind):
    """Yields the data classes that a data class holds, at any depth."""
    for hint in typing.get_type_hints(kind).values() if dataclasses.is_dataclass(kind) else ():
        for inner in filter(dataclasses.is_dataclass, (hint, *typing.get_args(hint))):
            yield inner
            yield from _field_classes(inner)


def api_page():
    exported = [value for name in api.__all__ if callable(value := getattr(api, name))]
    held = {inner for value in exported for inner in _field_classes(value)} - set(exported)
    sections = {
        "Functions": filter(inspect.isfunction, exported),
        "Classes": filter(inspect.isclass, exported),
        "What those classes hold": sorted(held, key=lambda kind: kind.__name__),
    }
    introduction, *rest = _docstring_blocks(inspect.getdoc(api))
    blocks = [introduction, "Import these names from `latus_ros.api`."]
    blocks += [re.sub(r"^To ", "- To ", text, flags=re.MULTILINE) for text in rest]
    for title, values in sections.items():
        blocks.append(f"## {title}")
        for value in values:
            blocks += _described(inspect.getsourcefile(value), value.__name__)
    blocks += ["## The learning environment", "These are in `latus_ros.gym`, which needs the `gym` extra."]
    blocks += _described(ROOT / "latus_ros" / "gym.py", "LatusEnv")
    blocks += _described(inspect.getsourcefile(LearnedPolicy), "LearnedPolicy")
    return _page("Python API", "the docstrings of latus_ros.api", blocks)


PAGES = {"commands.md": commands_page, "scenario_keys.md": scenario_keys_page, "api.md": api_page}

if __name__ == "__main__":
    for file_name, page in PAGES.items():
        (FOLDER / file_name).write_text(page(), encoding="utf-8")
