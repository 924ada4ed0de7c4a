"""Write docs/reference.md from the public names' signatures and docstrings: `python -m docs.make_reference`.

`inspect` finds each definition, and its signature is read from the source. That keeps the names of type aliases, and
gives the same page under any version of Python or NumPy.
"""

import ast
import inspect
import re
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

PAGE = Path(__file__).with_name("reference.md")
MODULES = ("optim", "optim.testing", "problems", "runners")
LINE_LENGTH = 100
INTRODUCTION = """# API reference

Every public name of `optim`, `optim.testing`, `problems` and `runners`. [Python](python.md) shows them in use. A method
that a class inherits or overrides is listed once, under its public base class.

This page is made from the docstrings by `python -m docs.make_reference`, so edit those and not the page."""


@dataclass
class Entry:
    """A public name, or a member of one."""

    name: str
    signature: str
    doc: str
    members: list["Entry"] = field(default_factory=list)
    is_attribute: bool = False


@cache
def statements(module: ModuleType) -> list[ast.stmt]:
    """The top level of a module's source."""
    return ast.parse(inspect.getsource(module)).body


def definition(thing: type) -> ast.ClassDef | ast.FunctionDef:
    """The source of a class or function."""
    nodes = statements(inspect.getmodule(thing))
    return [node for node in nodes if getattr(node, "name", None) == thing.__name__][-1]  # overloads come first


def is_ours(module_name: str) -> bool:
    """Whether a module belongs to maintopt."""
    return module_name.partition(".")[0] in MODULES


def call_signature(name: str, function: ast.FunctionDef, *, wrap: bool = False) -> str:
    """How to call a function, without `self`. With `wrap`, a long signature gets a line for each parameter."""
    arguments, parameters = function.args, []
    positional = arguments.posonlyargs + arguments.args
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults

    def add(argument: ast.arg, default: ast.expr | None = None, stars: str = "") -> None:
        if argument.arg not in ("self", "cls"):
            parameters.append(stars + ast.unparse(argument) + (f" = {ast.unparse(default)}" if default else ""))

    for argument, default in zip(positional, defaults, strict=True):
        add(argument, default)
    if arguments.vararg:
        add(arguments.vararg, stars="*")
    elif arguments.kwonlyargs:
        parameters.append("*")
    for argument, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        add(argument, default)
    if arguments.kwarg:
        add(arguments.kwarg, stars="**")

    returns = f" -> {ast.unparse(function.returns)}" if function.returns and function.name != "__init__" else ""
    one_line = f"{name}({', '.join(parameters)}){returns}"
    if not wrap or len(one_line) <= LINE_LENGTH:
        return one_line
    return f"{name}(\n" + "".join(f"    {parameter},\n" for parameter in parameters) + f"){returns}"


def assignments(body: list[ast.stmt]) -> Iterator[tuple[str, ast.Assign | ast.AnnAssign, str]]:
    """Each name that a body assigns or declares, with the docstring that follows it."""
    for node, following in zip(body, [*body[1:], None], strict=True):
        match node:
            case ast.AnnAssign(target=ast.Name(name)) | ast.Assign(targets=[ast.Name(name)]):
                match following:
                    case ast.Expr(ast.Constant(str(doc))):
                        yield name, node, inspect.cleandoc(doc)
                    case _:
                        yield name, node, ""


def members_of(cls: type) -> Iterator[Entry]:
    """The attributes, properties and methods in a class's own body."""
    body = definition(cls).body
    for name, node, doc in assignments(body):
        if isinstance(node, ast.AnnAssign):
            has_plain_default = node.value and not isinstance(node.value, ast.Call)
            default = f" = {ast.unparse(node.value)}" if has_plain_default else ""
            yield Entry(name, f"{name}: {ast.unparse(node.annotation)}{default}", doc, is_attribute=True)
    for node in body:
        if isinstance(node, ast.FunctionDef):
            is_property = any(ast.unparse(each).endswith("property") for each in node.decorator_list)
            signature = f"{node.name}: {ast.unparse(node.returns)}" if is_property else call_signature(node.name, node)
            yield Entry(node.name, signature, ast.get_docstring(node) or "")


def class_entry(cls: type, public: list[object]) -> Entry:
    """A class, with the members that no public base class lists."""
    node = definition(cls)
    ancestors = [base for base in cls.__mro__[1:] if is_ours(base.__module__)]
    public_base = next((base for base in ancestors if base in public), None)
    if public_base:
        inherited = {member.name for base in ancestors for member in members_of(base)}
        found = [member for member in members_of(cls) if member.name not in inherited]
    else:
        found = [member for owner in (cls, *ancestors) for member in members_of(owner)]
    members: dict[str, Entry] = {}
    for member in found:
        if member.name == "__call__" or not member.name.startswith("_"):
            members.setdefault(member.name, member)

    bases = [ast.unparse(base) for base in node.bases if ast.unparse(base) not in {a.__name__ for a in ancestors}]
    if public_base:
        bases = [public_base.__name__]
    signature = f"class {cls.__name__}" + (f"({', '.join(bases)})" if bases else "")
    if is_dataclass(cls):
        signature = f"@dataclass\n{signature}"
    for each in node.body:
        if isinstance(each, ast.FunctionDef) and each.name == "__init__":
            signature += "\n" + call_signature(cls.__name__, each, wrap=True)
    return Entry(cls.__name__, signature, ast.get_docstring(node) or "", list(members.values()))


def alias_entry(name: str, alias: object) -> Entry:
    """A type alias, which does not know its own module and has to be looked for."""
    for module_name, module in sorted(sys.modules.items()):
        if is_ours(module_name) and vars(module).get(name) is alias:
            for assigned, node, doc in assignments(statements(module)):
                if assigned == name:
                    return Entry(name, ast.unparse(node), doc)
    raise LookupError(f"{name} is public, but is not a class, a function or an assigned name")


@cache
def entries() -> dict[str, list[Entry]]:
    """Each module's public names: its functions, then its classes, then its type aliases."""
    modules = [import_module(name) for name in MODULES]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    found = {}
    for module in modules:
        functions, classes, aliases = [], [], []
        for name in sorted(module.__all__):
            thing = getattr(module, name)
            if inspect.isclass(thing):
                classes.append(class_entry(thing, public))
            elif inspect.isfunction(thing):
                signature = call_signature(name, definition(thing), wrap=True)
                functions.append(Entry(name, signature, inspect.getdoc(thing) or ""))
            else:
                aliases.append(alias_entry(name, thing))
        found[module.__name__] = functions + classes + aliases
    return found


def markdown(doc: str) -> str:
    """A docstring, with each section such as "Args:" as a list."""

    def as_list(section: re.Match[str]) -> str:
        items = re.split(r"\n(?=\S)", textwrap.dedent(section[2]).strip())
        named = (re.sub(r"^([\w*]+(?:, \w+)*):", r"`\1`:", " ".join(item.split())) for item in items)
        return f"{section[1]}:\n\n" + "".join(f"- {item}\n" for item in named)

    listed = re.sub(r"^(Args|Attributes|Returns|Yields|Raises):\n((?: +.*\n?)+)", as_list, doc, flags=re.MULTILINE)
    return re.sub(r"\bdocs/([\w-]+\.md)", r"[\1](\1)", listed).strip()


def section(entry: Entry) -> str:
    """One public name's part of the page."""
    members = []
    for member in entry.members:
        doc = "\n" + textwrap.indent(markdown(member.doc), "  ") if member.doc else ""
        members.append(f"- `{member.signature}`" + (":" if doc else "") + doc)
    parts = [f"### {entry.name}", f"```text\n{entry.signature}\n```", markdown(entry.doc)]
    if members:
        parts += ["Members:", "\n".join(members)]
    return "\n\n".join(filter(None, parts))


def page() -> str:
    """The whole reference."""
    parts = [INTRODUCTION]
    for module, listed in entries().items():
        parts += [f"## {module}", ", ".join(f"`{entry.name}`" for entry in listed), *map(section, listed)]
    return "\n\n".join(parts) + "\n"


def undocumented() -> list[str]:
    """The public names, methods and properties that have no docstring."""
    missing = []
    for module, listed in entries().items():
        for entry in listed:
            if not entry.doc:
                missing.append(f"{module}.{entry.name}")
            missing += [f"{module}.{entry.name}.{m.name}" for m in entry.members if not m.doc and not m.is_attribute]
    return missing


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
    print(f"Wrote docs/{PAGE.name}")
    if missing := undocumented():
        print("No docstring:", ", ".join(missing))
