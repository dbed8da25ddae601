#!/usr/bin/env python3
"""Checks that imports in `src` run one way: between folders, and between the files of a folder."""
import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"
# Each may import only those before it.
ORDER = ["error", "warning", "tasks", "limits", "stages", "wgsl", "math", "curve", "model", "request", "edit",
         "graph", "compile", "crowd", "arrays", "reference", "cpu", "kernels", "gpu", "engine", "packed", "import",
         "bake", "demo", "render", "rotation"]
# The reference is worth having only while it shares no code with what it checks.
FORBIDDEN = {("reference", "compile"), ("reference", "crowd"),
             ("cpu", "reference"), ("kernels", "reference"), ("gpu", "reference")}

ModulePath = tuple[str, ...]


def code(file: Path) -> str:
    """The text without comments, strings and unit tests."""
    text = re.sub(r"#\[cfg\(test\)\]\s*mod tests \{.*", "", file.read_text(), flags=re.DOTALL)
    return re.sub(r"""//[^\n]*|'"'|"(?:\\.|[^"\\])*\"""", "", text, flags=re.DOTALL)


def expand(tree: str) -> Iterator[ModulePath]:
    """The paths in `a::{b, c::d}`."""
    head, brace, rest = tree.partition("{")
    prefix = tuple(word for word in re.split(r"::|\s+as\s+\w+", head.strip()) if word)
    if not brace:
        yield prefix
        return
    for branch in re.findall(r"[\w:*\s]*\{[^{}]*\}|[\w:*][\w:*\s]*", rest.rpartition("}")[0]):
        yield from (prefix + tail for tail in expand(branch))


def module_of(file: Path) -> ModulePath:
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "main") else parts


FILES = {module_of(file): file for file in SOURCE.rglob("*.rs") if file.name not in ("lib.rs", "tests.rs")}


def paths(module: ModulePath, pattern: str) -> Iterator[ModulePath]:
    """The paths of our own that a file names, from the top of `src`."""
    root = module[:2] if module[0] == "bin" else ()
    for tree in re.findall(pattern, code(FILES[module])):
        for path in expand(tree):
            if path[0] == "crate":
                yield root + path[1:]
            elif path[0] == "super":
                yield module[:-path.count("super")] + path[path.count("super"):]
            elif module + path[:1] in FILES:
                yield module + path


def home(path: ModulePath) -> ModulePath:
    """The module that defines an item, past any re-export."""
    length = max(n for n in range(len(path) + 1) if n == 0 or path[:n] in FILES)
    module, name = path[:length], path[length:length + 1]
    if module and name:
        for target in paths(module, r"\buse\s+([^;]+);"):
            if target[-1:] == name and target != path[:length + 1]:
                # The parent of `gpu` is the file that chooses a wgpu version, and defines the rest.
                return home(target) if len(target) > 1 else ("gpu", "version")
    return module


def faults() -> Iterator[str]:
    graph: dict[ModulePath, set[ModulePath]] = {}
    for module, file in sorted(FILES.items()):
        place, own = file.relative_to(SOURCE.parent), module[0]
        if own not in (*ORDER, "bin"):
            yield f"{place}: `{own}` has no place in the order"
            continue
        named = {*paths(module, r"\buse\s+([^;]+);"), *paths(module, r"(?<!:)\b((?:crate|super)(?:::\w+)+)")}
        for path in named:
            if own == "bin" or (module == ("gpu",) and len(path) == 1):
                continue
            if path[0] not in ORDER:
                yield f"{place}: `{path[0]}` comes through the crate root"
            elif ORDER.index(path[0]) > ORDER.index(own) or (own, path[0]) in FORBIDDEN:
                yield f"{place}: `{own}` may not import `{path[0]}`"
        graph[module] = {home(path) for path in named} - {module}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield "a circle: " + " imports ".join("/".join(module) for module in reversed(error.args[1]))


if __name__ == "__main__":
    found = list(faults())
    print("\n".join(found) or f"the imports of {len(FILES)} files run one way")
    sys.exit(bool(found))
