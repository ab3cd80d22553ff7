"""Prepares a geometry file for gmsh: checks that it only draws, sets its parameters, and copies it aside.

A `.geo` file is a program. gmsh runs the copy, so what it runs is exactly the text that was checked, in an encoding
and under a name that it can read.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

from fem._text import decode, read_bytes
from fem.errors import InputError, suggestion

MAX_SCRIPT_MB = 5
MAX_MESH_MB = 200
MAX_FILES = 100
_MAX_STRING = 1000  # gmsh stops reading a string at 1024 characters and runs the rest as commands

_TOKEN = re.compile(
    r"""(?P<comment>//[^\n]*|/\*.*?\*/)|(?P<string>"[^"]*"|'[^']*')"""
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<word>[A-Za-z_][A-Za-z0-9_]*)|(?P<mark>\S)",
    re.DOTALL,
)
_REFUSED = {
    **dict.fromkeys(
        ("System", "SystemCall", "NonBlockingSystemCall", "OnelabRun", "Solver", "ExternalProcess", "CommandLine"),
        "runs another program",
    ),
    **dict.fromkeys(("StringToName", "S2N", "Plugin"), "can run commands that cannot be checked"),
    **dict.fromkeys(("CreateDir", "DeleteFile", "RenameFile"), "changes files"),
}
_WRITES = ("Save", "Print", "Printf", "Echo", "Exit")
_READS = ("Include", "Merge", "MergeWithBoundingBox", "ShapeFromFile")
_CAD_SUFFIXES = (".step", ".stp", ".brep", ".iges", ".igs")

Token = re.Match[str]


def geometry_files(path: Path) -> list[Path]:
    """The file and every file that it includes."""
    return list(_contents(path))


def copy_for_gmsh(path: Path, parameters: Mapping[str, float], folder: Path) -> Path:
    """Write checked copies of `path` and of what it includes into `folder`; return the copy of `path`."""
    contents = _contents(path)
    names = {file: f"part{number}{_suffix(file, content)}" for number, (file, content) in enumerate(contents.items())}
    scripts = {file: content for file, content in contents.items() if isinstance(content, str)}
    _check_parameters(path, parameters, list(scripts.values()))
    for file, content in contents.items():
        if isinstance(content, str):
            # On the first line, so that gmsh's line numbers stay those of the user's file.
            preset = "".join(f"{name} = {float(value)!r}; " for name, value in parameters.items())
            content = (preset * (file == path.resolve()) + _rewritten(file, content, parameters, names) + "\n").encode()
        (folder / names[file]).write_bytes(content)
    return folder / names[path.resolve()]


def _suffix(file: Path, content: str | bytes) -> str:
    return ".geo" if isinstance(content, str) else file.suffix.lower()


def _contents(path: Path) -> dict[Path, str | bytes]:
    """Checked scripts as text, and meshes and CAD files as bytes, starting with `path`."""
    if path.suffix.lower() not in (".geo", ".msh"):
        raise InputError(f"{path}: geometry.file must be a gmsh .geo or .msh file.")
    contents: dict[Path, str | bytes] = {}

    def visit(file: Path, trail: tuple[Path, ...]) -> None:
        if file in trail or len(contents) >= MAX_FILES:
            raise InputError(f"{file}: includes itself, or more than {MAX_FILES} files. Remove that Include.")
        if file in contents:
            return
        if file.suffix.lower() == ".msh":
            contents[file] = _mesh_bytes(file)
        elif file.suffix.lower() in _CAD_SUFFIXES:
            contents[file] = read_bytes(file, MAX_MESH_MB)
        else:
            text = contents[file] = decode(read_bytes(file, MAX_SCRIPT_MB))
            _check_commands(file, text)
            for _, included in _inclusions(file, _tokens(text)):
                visit(included, (*trail, file))

    visit(path.resolve(), ())
    return contents


def _mesh_bytes(file: Path) -> bytes:
    content = read_bytes(file, MAX_MESH_MB)
    if not re.match(rb"\$MeshFormat\n\S+ 1 ", content):
        content = decode(content).lstrip().encode()
    # gmsh would run a file without this header as a script.
    if not content.startswith(b"$MeshFormat") or b"$EndElements" not in content:
        raise InputError(f"{file}: not a whole gmsh mesh. Export it again from gmsh, as MSH 2.2 or 4.1.")
    return content


def _tokens(text: str) -> list[Token]:
    return [token for token in _TOKEN.finditer(text) if token.lastgroup != "comment"]


def _place(file: Path, token: Token) -> str:
    line = token.string.count("\n", 0, token.start()) + 1
    return f"{file}, line {line}"


def _check_commands(file: Path, text: str) -> None:
    for token in _tokens(text):
        if token[0] in _REFUSED:
            raise InputError(
                f"{_place(file, token)}: `{token[0]}` {_REFUSED[token[0]]}, and a geometry may only draw. Remove it."
            )
        overlong = token.lastgroup == "string" and (len(token[0].encode()) > _MAX_STRING or token[0][-2] == "\\")
        if overlong or token[0] in ('"', "'", "\0"):
            raise InputError(f"{_place(file, token)}: a string is not closed, or this is not a text file. Mend it.")


def _inclusions(file: Path, tokens: list[Token]) -> Iterator[tuple[Token, Path]]:
    """Each quoted name of another file, with that file."""
    for index, token in enumerate(tokens):
        if token[0] in _READS:
            name, *end = [t for t in tokens[index + 1 : index + 4] if t[0] not in ("(", "[")] or [token]
            if name.lastgroup != "string" or not end or end[0][0] not in (";", ")", "]"):
                raise InputError(
                    f"{_place(file, token)}: the file that `{token[0]}` reads cannot be checked. "
                    "Write its name as one quoted string."
                )
            yield name, (file.parent / name[0][1:-1].replace("\\", "/")).resolve()


def _statements(tokens: list[Token]) -> Iterator[tuple[Token, Token, Token]]:
    """Every word outside square brackets, with the token after it and the semicolon that ends its statement."""
    depth = 0
    pending: list[tuple[Token, Token]] = []
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        depth += (token[0] == "[") - (token[0] == "]")
        if token[0] == ";":
            yield from ((word, following, token) for word, following in pending)
            pending = []
        elif token.lastgroup == "word" and depth == 0 and after and not (before and before[0] == "."):
            pending.append((token, after))


def _rewritten(file: Path, text: str, parameters: Mapping[str, float], names: Mapping[Path, str]) -> str:
    """The script with parameters set, included files renamed, and its own output and exit left out."""
    tokens = _tokens(text)
    edits = [(token.start(), token.end(), f'"{names[included]}"') for token, included in _inclusions(file, tokens)]
    unset = dict(parameters)
    for word, following, semicolon in _statements(tokens):
        if word[0] in unset and following[0] == "=" and not text.startswith("==", following.start()):
            edits.append((following.end(), semicolon.start(), repr(float(unset.pop(word[0])))))
        elif word[0] in _WRITES or (word[0] == "Mesh" and following.lastgroup == "number"):
            edits.append((word.start(), semicolon.end(), " "))
    pieces, position = [], 0
    for start, end, replacement in sorted(edits):
        if start >= position:
            pieces += [text[position:start], replacement, "\n" * text.count("\n", start, end)]
            position = end
    return "".join([*pieces, text[position:]])


def _check_parameters(path: Path, parameters: Mapping[str, float], scripts: list[str]) -> None:
    if parameters and not scripts:
        raise InputError(f"{path}: a mesh has no parameters. Remove geometry.parameters, or give the .geo file.")
    tokens = [token for text in scripts for token in _tokens(text)]
    words = {token[0] for token in tokens if token.lastgroup == "word"}
    for name in parameters:
        if name not in words:
            assigned = {a[0]: None for a, b in pairwise(tokens) if a[0] in words and b[0] == "="}
            raise InputError(f"{path}: geometry.parameters.{name} is not in the file. {suggestion(name, assigned)}")
