"""Files and streams: nothing else is written over, nothing is lost, and a user's text stays text."""

import csv
import io
import os
import platform
import re
import stat
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from python_calamine import CalamineWorkbook

from optim import InputError, solve
from runners import write_report
from runners.cli.reporting import command_line
from runners.cli.streams import guarded_streams, print_csv
from runners.io import files
from runners.io.tables import to_csv, write_rows
from runners.presentation.figures.canvas import WIDE, rows_plot, to_svg
from tests.oracles.cases import example


@pytest.mark.parametrize("target", ["../elsewhere.csv", "../new.csv", "notes.txt"])
def test_a_link_is_not_followed_out_of_its_folder_or_to_another_kind_of_file(cli, folder, target):
    (folder / "theirs").mkdir()
    for name in ("elsewhere.csv", "theirs/notes.txt"):
        Path(name).write_text("mine")
    Path("theirs/plan.csv").symlink_to(target)
    ran = cli("solve", "age.toml", "--out", "theirs/plan.csv")
    assert (ran.code, ran.out) == (2, "") and "it is a link" in ran.err
    assert Path("elsewhere.csv").read_text() == Path("theirs/notes.txt").read_text() == "mine"
    assert not Path("new.csv").exists()


def test_a_link_to_a_like_file_in_its_folder_is_followed(tmp_path):
    (tmp_path / "latest.csv").symlink_to("may.csv")
    write_rows(tmp_path / "latest.csv", [{"a": 1}], {})
    assert (tmp_path / "may.csv").read_text() == "a\n1\n" and (tmp_path / "latest.csv").is_symlink()


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
def test_a_file_keeps_its_mode(tmp_path, mode):
    (path := tmp_path / "plan.csv").touch()
    usual = path.stat().st_mode
    path.chmod(mode)
    for written in (path, tmp_path / "new.csv"):
        write_rows(written, [{"a": 1}], {})
    assert (stat.S_IMODE(path.stat().st_mode), (tmp_path / "new.csv").stat().st_mode) == (mode, usual)


@pytest.mark.parametrize("path", ["/dev/zero", "pipe.csv", "pipe.xlsx"])
def test_a_device_or_a_pipe_is_not_read(cli, path):
    if path.startswith("pipe"):
        os.mkfifo(path)
    for command in (f"fit {path}", f"solve {path}", f"solve redundancy.toml --set units={path}"):
        ran = cli(*command.split())
        assert ran.code == 2 and "a device or a pipe" in ran.err


def test_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 4)
    (path := tmp_path / "t.csv").write_text("1234")
    assert files.read_bytes(path) == b"1234"
    path.write_text("12345")
    with pytest.raises(InputError, match="over the limit"):
        files.read_bytes(path)


def test_control_characters_reach_the_terminal_in_no_error_or_note(cli, folder):
    name = "a\x1b[2J\r\n\x9b\u202eb"
    (folder / f"{name}.py").touch()
    (folder / "c.toml").write_text(r'studies = ["gone.toml"]' + "\n" + r'plugins = ["a\u001b[2J\r\n\u009b\u202eb.py"]')
    error = cli("solve", "age.toml", "--set", f"{name}=1").err
    note = cli("campaign", "run", "c.toml", "--out", "out").err.splitlines()[0]
    wrote = cli("solve", "age.toml", "--out", f"{name}.csv").out.splitlines()[-1]
    assert r"a\x1b[2J\r\n\x9b\u202eb" in error and note.startswith("Note:") and wrote.startswith("Wrote")
    assert all(text.isprintable() for text in (error.removesuffix("\n"), note, wrote))


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_csv_cell_is_a_formula_however_the_line_is_split(delimiter):
    names = [f"a{gap}{formula}" for gap in (";", "\t", "\r", "\n", "\r\n", ';"', ",") for formula in ("=1", "+1", "@A")]
    text = to_csv([{"row": 1, "name": name} for name in [*names, " =1", "\r=1", "a; =1", "a;-1"]])
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(("=", "+", "-", "@"))]
    if delimiter == ",":
        assert [name.replace("'", "") for _, name in rows[1 : len(names) + 1]] == names


def test_ordinary_text_is_not_escaped():
    assert to_csv([{"note": "a; --json has x=1", "value": -1}]) == "note,value\na; --json has x=1,-1\n"


def test_xlsx_text_is_whole_or_said_to_be_cut(tmp_path, caplog):
    whole = ["x" * 32_767, "<r>a & <b></r>"]
    write_rows(tmp_path / "t.xlsx", [{"name": name} for name in (*whole, "x" * 32_768, "🔧" * 20_000)], {})
    cells = [cell for (cell,) in CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_index(0).to_python()]
    assert cells[1:3] == whole
    assert all(cell.endswith("[cut]") and len(cell.encode("utf-16-le")) <= 2 * 32_767 for cell in cells[3:])
    assert re.search(r"32,767 characters.*A4.*A5.*was cut", caplog.text)


@pytest.mark.parametrize(("encoding", "written"), [("cp1252", "utf-8-sig"), ("utf-8", "utf-8")])
def test_a_redirected_export_is_utf_8(monkeypatch, encoding, written):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(file := io.BytesIO(), encoding))
    with guarded_streams():
        print_csv("name\n펌프 é\n")
    assert file.getvalue() == "name\n펌프 é\n".encode(written)


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_files_are_written_though_the_reader_of_the_output_has_gone(cli, folder, monkeypatch, flags):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w", buffering=1) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        ran = cli("solve", "standby.toml", "--out", "plan.csv", *flags)
    assert ran.code == 0 and "Error" not in ran.err and (folder / "plan.csv").exists()


def test_a_name_cannot_break_a_figure():
    names = ['a xmlns="', 'b" xmlns:x="c"', '<g id="d">']
    svg = to_svg(rows_plot("x", "y", names)[0], WIDE, "salt")
    root = ElementTree.fromstring(svg.replace("xlink:href", "href"))
    assert set(names) <= {text.text for text in root.iter("text")}


def test_a_report_ignores_the_users_matplotlib_settings(tmp_path):
    result = solve(example("standby"))
    write_report(result, tmp_path / "plain.html")
    with mpl.rc_context({"text.usetex": True, "savefig.bbox": "tight", "text.color": "white"}):
        write_report(result, tmp_path / "styled.html")
        assert mpl.rcParams["text.usetex"]
    assert (tmp_path / "styled.html").read_text() == (tmp_path / "plain.html").read_text()


def test_the_command_to_reproduce_is_quoted_for_the_system(monkeypatch):
    arguments = ["solve", r"data\a.toml", "R&D.toml", "my plant\\", '{"age": 1}']
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    assert command_line(arguments) == r'solve data\a.toml "R&D.toml" "my plant\\" "{\"age\": 1}"'
    monkeypatch.setattr(platform, "system", lambda: "Linux")
    assert command_line(arguments) == r"""solve 'data\a.toml' 'R&D.toml' 'my plant\' '{"age": 1}'"""
