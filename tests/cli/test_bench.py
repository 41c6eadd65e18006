"""`trisect bench`."""

import pytest
from click.testing import CliRunner

from trisect import bench
from trisect._cli import main
from trisect.bench import _peers


def trisect_bench(line, *more):
    return CliRunner().invoke(main, ["bench", "--workers", "1", *line.split(), *map(str, more)])


def test_it_prints_the_counts_and_shares_of_the_library():
    done = trisect_bench("direct peer:scipy.direct --budget 100")
    assert done.exit_code == 0
    assert bench.run(["direct", "peer:scipy.direct"], budget=100).counts() in done.stdout
    assert "| direct            | 0.000 | 0.778 |    7/9 |" in done.stdout


def test_it_writes_tables_a_csv_file_and_profiles(tmp_path):
    for module in ("ioh", "cma", "matplotlib"):
        pytest.importorskip(module)
    line = "direct --peers --suite bbob --functions 1,8 --dimensions 2-3 --instances 4 --budget 10"
    folder = tmp_path / "new" / "folder"
    assert trisect_bench(line, "--output", folder).exit_code == 0
    assert "## In 3 variables" in (folder / "tables.md").read_text()
    rows = (folder / "trials.csv").read_text().splitlines()
    assert len(rows) == 1 + 7 * 4 * 51
    assert rows[-1].startswith("peer:cma.ipop,f8-i4-3d,3,0,1e-08,")
    for name in ("profile.png", "profile-by-dimension.png"):
        assert (folder / name).read_bytes().startswith(b"\x89PNG")


def test_a_crash_shows_in_the_output_and_the_exit_status(monkeypatch):
    monkeypatch.setitem(_peers.PEERS_BY_NAME, "peer:scipy.direct", lambda *_: 1 / 0)
    done = trisect_bench("peer:scipy.direct")
    assert done.exit_code == 1
    assert "crashed in 9 of 9 runs" in done.stdout


def test_ctrl_c_shows_what_was_finished(monkeypatch):
    def impatient(fun, bounds, max_evals, seed):
        if len(bounds) == 3:
            raise KeyboardInterrupt

    monkeypatch.setitem(_peers.PEERS_BY_NAME, "peer:scipy.direct", impatient)
    done = trisect_bench("direct peer:scipy.direct")
    assert done.exit_code != 0
    assert "shekel10" in done.stdout
    assert "hartman3" not in done.stdout


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("direkt", "Did you mean 'direct'"),
        ("--suite scalable --dimensions two", "got 'two'"),
        ("--suite bbob --instances 1-9999999999", "must count upwards"),
        ("--suite bbob --instances 5-1", "must count upwards"),
        ("--seeds x", "got 'x'"),
        ("--functions ,", "at least one case"),
        ("--budget 0", "budget must be"),
    ],
)
def test_bad_input_is_a_usage_error(line, complaint):
    done = trisect_bench(line)
    assert done.exit_code == 2
    assert complaint in done.stderr


def test_an_output_that_cannot_be_written_is_refused_before_the_runs(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.delattr(bench, "run")
    (tmp_path / "trials.csv").mkdir()
    done = trisect_bench("direct --output", tmp_path)
    assert done.exit_code == 2
    assert "Cannot write to" in done.stderr
