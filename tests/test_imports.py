"""No circle of imports in the Rust source is long. `lint-imports` checks the Python package."""

import re
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

SOURCE = Path(__file__).parents[1] / "src"
LONGEST_CIRCLE = 6


def module_of(path):
    parts = path.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def expanded(tree):
    """The paths of a ``use`` such as ``a::{b, c::{d, e}}``."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        paths = ",".join(group[1] + it for it in group[2].split(",") if it)
        tree = tree.replace(group[0], paths, 1)
    return [tuple(it.split("::")) for it in tree.split(",") if it]


def uses(path):
    """Whether each path that a file names is exported again, and that path."""
    text = re.sub(
        r"//.*", "", path.read_text(encoding="utf-8").split("#[cfg(test)]\nmod tests {")[0]
    )
    for public, tree in re.findall(r"^(pub\S* )?use ([^;]+);", text, re.MULTILINE):
        for used in expanded(re.sub(r" as \w+|\s", "", tree)):
            yield bool(public), used
    for used in re.findall(r"(?<!use )\b(?:crate|super)(?:::\w+)+", text):
        yield False, tuple(used.split("::"))


def imports():
    """For each file, the files that define what it uses."""
    files = {module_of(it): it for it in SOURCE.rglob("*.rs") if it.name != "tests.rs"}
    named = {module: list(uses(path)) for module, path in files.items()}

    def home(module, used):
        for part in used:
            if part in ("crate", "super"):
                module = () if part == "crate" else module[:-1]
            elif (*module, part) in files:
                module = (*module, part)
            else:
                exported = (path for public, path in named[module] if public and path[-1] == part)
                return next((home(module, path) for path in exported), module)
        return module

    return {it: {home(it, used) for public, used in named[it] if not public} for it in files}


def test_no_circle_has_more_than_six_files():
    graph = imports()
    links = np.array([[other in used for other in graph] for used in graph.values()])
    assert links.sum() > len(graph)
    _, circle_of = connected_components(links, connection="strong")
    circles = [
        ["::".join(module) for module, own in zip(graph, circle_of, strict=True) if own == circle]
        for circle in set(circle_of)
    ]
    assert [it for it in circles if len(it) > LONGEST_CIRCLE] == []
