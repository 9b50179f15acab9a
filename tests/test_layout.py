import ast
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

LAYERS = ["circuits", "envs", "agents", "lab"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_only_to_lower_layers(root, layer):
    used = set()
    for path in (root / layer).rglob("*.py"):
        package = path.relative_to(root).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level or not node.module.startswith("nervegym"), path
                if node.level > len(package):
                    used |= {(node.module or name.name).partition(".")[0] for name in node.names}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])
    assert used or layer == "circuits"


@pytest.mark.parametrize("layer", ["circuits", "agents", "lab"])
def test_every_public_name_exists_and_is_in_the_manual(root, layer):
    module = importlib.import_module(f"nervegym.{layer}")
    manual = (root / "docs" / "python.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert getattr(module, name).__doc__, name
        assert re.search(rf"`{name}\b", manual), name


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from nervegym.lab.cli import main; main(['--help']); main(['train', '-h']);"
        "sys.exit(bool({'numpy', 'numba', 'gymnasium', 'rich'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_the_wheel_works_where_nothing_is_writable_and_names_clash(root, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for layer in LAYERS:
        shutil.copytree(root / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(root / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    # A file in the way of every cache folder stops even root from writing one.
    for folder in [path for path in site.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    Path("blocked").touch()
    for name in ("envs", "agents"):
        Path(name).mkdir()
        Path(name, "__init__.py").write_text("raise SystemExit('the wrong package')")
    script = (
        "import nervegym.lab as lab; print(lab.__file__);"
        "lab.export('pretrained:TWParking-v0', 'c'); print(lab.evaluate('pretrained:TWParking-v0'))"
    )
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "blocked"))
    environment = os.environ | blocked | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.stdout.startswith(str(site)) and "return" in done.stdout, done.stderr
