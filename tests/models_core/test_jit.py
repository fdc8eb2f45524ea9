import ast
from pathlib import Path

import pytest

import models_core

KERNEL_FILES = [
    path for path in Path(models_core.__file__).parent.rglob("*.py") if "@kernel" in path.read_text()
]


@pytest.mark.parametrize("path", KERNEL_FILES, ids=lambda path: path.name)
def test_kernels_take_nothing_from_files_that_their_cache_would_miss(path):
    imported = {
        node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
    }
    assert {name for name in imported if name.startswith("models_core")} <= {
        "models_core.arrays",
        "models_core.jit",
    }
