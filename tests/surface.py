"""What programs may be written against, one fact on each line. To print it: python -m tests.surface"""

import dataclasses
import importlib
import inspect
import re
from enum import Enum
from functools import cached_property

import click
import msgspec

OURS = ("station", "heliogate")


def python_lines(module, names):
    """Each name with its arguments, and each class with its fields and methods. Annotations are left out."""
    for name in names:
        value = getattr(importlib.import_module(module), name)
        ours = getattr(value, "__module__", "").startswith(OURS)
        if ours and inspect.isclass(value):
            yield from _class_lines(f"{module}:{name}", value)
        else:
            yield f"{module}:{name}{_arguments(value) if ours and inspect.isroutine(value) else ''}"


def _class_lines(name, kind):
    made_by_us = inspect.isfunction(kind.__init__) or hasattr(kind, "_fields")
    yield name + (_arguments(kind) if made_by_us and not issubclass(kind, Enum) else "")
    members = {
        key: value
        for base in kind.__mro__[::-1]
        if base.__module__.startswith(OURS)
        for key, value in vars(base).items()
    }
    for key, value in members.items():
        if key.startswith("_"):
            continue
        if isinstance(value, property | cached_property | Enum):
            yield f"{name}.{key}"
        elif inspect.isroutine(value) and not _is_field(kind, key):
            yield f"{name}.{key}{_arguments(getattr(kind, key))}"


def _is_field(kind, key):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else ()
    return key in (*fields, *getattr(kind, "_fields", ()))


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    text = str(inspect.Signature([each.replace(annotation=inspect.Parameter.empty) for each in parameters]))
    return re.sub(" at 0x[0-9a-f]+", "", text)


def _command_lines(command, path):
    yield f"command {path}"
    for each in command.params:
        choices = " " + "|".join(each.type.choices) if isinstance(each.type, click.Choice) else ""
        spelling = " ".join(each.opts) if isinstance(each, click.Option) else each.human_readable_name
        default = f" = {each.default}" if isinstance(each.default, str | int | float) and each.default else ""
        yield f"command {path} {spelling}{choices}{default}{' (required)' * each.required}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _command_lines(command.get_command(context, name), f"{path} {name}")


def _setting_lines(kind, path):
    for field in getattr(kind, "fields", ()):
        key = f"{path}.{field.encode_name}".lstrip(".")
        choices = "|".join(str(value) for each in _kinds(field.type) for value in getattr(each, "values", ()))
        default = f" = {field.default!r}" if isinstance(field.default, str | int | float) else ""
        yield f"setting {key} {choices}".rstrip() + default + " (required)" * field.required
        for each in _kinds(field.type):
            yield from _setting_lines(each, key)


def _kinds(kind):
    inner = [*getattr(kind, "types", ()), *(getattr(kind, key) for key in ("type", "item_type") if hasattr(kind, key))]
    return [each for part in inner for each in _kinds(part)] or [kind]


def lines():
    import heliogate as notebook
    import station
    from gateway.bridge.rows import TOPICS
    from gateway.commands.cli import heliogate
    from gateway.exports.rows import column_names
    from gateway.settings.schema import Document
    from gateway.web.forms import ACTIONS
    from gateway.web.routes import ROUTES
    from station.core.columns import COLUMNS

    found = [line for module, names in station.PUBLIC.items() for line in python_lines(module, names)]
    # The notebook's classes are handed out, never made by their user.
    found += [
        line for line in python_lines("heliogate", notebook.__all__) if not re.match(r"heliogate:[A-Z]\w+\(", line)
    ]
    found += _command_lines(heliogate, "heliogate")
    found += _setting_lines(msgspec.inspect.type_info(Document), "")
    found += [f"column {period} {at} {name}" for period in COLUMNS for at, name in enumerate(column_names(period), 1)]
    found += [f"route {route}" for route in ROUTES]
    found += [f"route POST {route}" for route in ACTIONS]
    found += [f"topic heliogate/<id>/{topic}" for topic in TOPICS]
    return list(dict.fromkeys(found))


if __name__ == "__main__":
    print("\n".join(lines()))
