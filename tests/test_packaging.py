import shutil
import zipfile
from pathlib import Path

from build import ProjectBuilder

ROOT = Path(__file__).resolve().parents[1]
SOURCE = sorted(marker.parent.name for marker in ROOT.glob("*/py.typed"))


def test_the_wheel_holds_every_source_file_and_nothing_else(tmp_path):
    copy = tmp_path / "copy"  # a build in the checkout would disturb the editable install
    for folder in SOURCE:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    wanted = {f"careops/{p.relative_to(copy).as_posix()}" for p in copy.rglob("*") if p.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE", "app.py"):
        shutil.copy(ROOT / name, copy)
    with zipfile.ZipFile(ProjectBuilder(copy).build("wheel", tmp_path)) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == wanted


def test_both_ways_of_starting_the_dashboard_have_the_same_settings():
    installed = (ROOT / "dashboard/streamlit.toml").read_text()
    assert (ROOT / ".streamlit/config.toml").read_text() == installed
