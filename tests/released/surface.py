"""What a release offers to programs: its public names, their parameters and members, and its options.

Run as a script at a release, it prints the JSON that is kept beside it.
"""

import dataclasses
import inspect
import json

import typer

import qos
import schemas
import tariffs
from qos.cli.main import build_app


def parameters(function):
    """Each parameter's name, its kind, and whether it may be left out."""
    return [
        [name, parameter.kind.name, parameter.default is not parameter.empty]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def members(name, value):
    if inspect.isclass(value):
        fields = (
            [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        yield name, parameters(value) if inspect.isfunction(value.__init__) else []
        for member in [*fields, *dir(value)]:
            if not member.startswith("_"):
                method = getattr(value, member, None)
                yield f"{name}.{member}", parameters(method) if inspect.isfunction(method) else []
    else:
        yield name, parameters(value) if callable(value) else []


def commands(name, command):
    arguments = [option for option in command.params if option.param_type_name == "argument"]
    options = [option for option in command.params if option not in arguments]
    yield (
        name,
        [
            *(
                [f"argument {n}", "POSITIONAL_ONLY", not option.required]
                for n, option in enumerate(arguments, 1)
            ),
            *(
                [flag, "KEYWORD_ONLY", not option.required]
                for option in options
                for flag in option.opts + option.secondary_opts
            ),
        ],
    )
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {word}", inner)


def surface():
    names = {
        name: signature
        for package in (qos, tariffs, schemas)
        for public in package.__all__
        for name, signature in members(f"{package.__name__}.{public}", getattr(package, public))
    }
    return names | dict(commands("qos", typer.main.get_command(build_app())))


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(signature)}" for name, signature in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
