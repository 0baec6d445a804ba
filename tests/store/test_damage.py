"""Damaged files, disks that fail for a moment, and locks."""

import errno
import io
import itertools
import json
import os
import platform
import random
import shutil
import sys
import threading
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from helpers import assert_same_rows, run, snapshot, write_config

import sprexp
from sprexp import InputError, SprexpError, files
from sprexp.store import windows
from sprexp.store.folder import RunFolder
from sprexp.store.parquet import RowFile
from sprexp.store.status import status

FOLDER = Path("results/small")
TRIALS, MANIFEST = FOLDER / "trials.parquet", FOLDER / "run.json"


@pytest.fixture(autouse=True)
def small_groups_and_short_pauses(monkeypatch):
    monkeypatch.setattr(windows, "GROUP_ROWS", 20)
    monkeypatch.setattr(files, "PAUSES", (0, 0))


def flip(path, place, bit=0):
    data = bytearray(path.read_bytes())
    data[place] ^= 1 << bit
    path.write_bytes(data)


def damage_group(path, group):
    footer = pq.read_metadata(path)
    column = footer.row_group(group).column(footer.schema.names.index("seconds"))
    flip(path, column.data_page_offset + column.total_compressed_size - 1)


@pytest.mark.parametrize("as_part", [False, True])
def test_a_flipped_bit_costs_one_group(as_part, capsys):
    expected, path = run(trials=20, solvers="htp"), TRIALS
    if as_part:
        (FOLDER / "parts").mkdir()
        path = path.rename(FOLDER / "parts" / f"part-{'a' * 32}.parquet")
    damage_group(path, 1)
    hurt = sprexp.load(FOLDER)
    assert "20 of its rows of trials 5 to 9" in hurt.caveats[0] and "60 of 80" in hurt.caveats[1]
    assert len(hurt.rows) == 60 and hurt.damaged == (path,) and not hurt.complete
    mended = run(trials=20, solvers="htp")
    assert "Those rows will be recomputed" in capsys.readouterr().err
    assert_same_rows(mended, expected)
    assert hurt.rows["seconds"].isin(mended["seconds"]).all() and list(FOLDER.glob("*.damaged"))


def test_lost_rows_that_the_config_does_not_ask_for_are_named(capsys):
    run(trials=20)
    damage_group(TRIALS, 1)
    assert len(run(trials=20, designs="y")) == 70
    assert "10 that it does not ask for are lost, such as those of sph" in capsys.readouterr().err


def test_damaged_traces_are_recomputed():
    rows = run(solvers="htp", trace=True)
    whole = len(sprexp.load(FOLDER).traces)
    damage_group(FOLDER / "traces.parquet", 1)
    with pytest.warns(UserWarning, match="traces.parquet is damaged"):
        assert 0 < len(sprexp.load(FOLDER).traces) < whole
    pd.testing.assert_frame_equal(run(solvers="htp", trace=True), rows)
    assert len(sprexp.load(FOLDER).traces) == whole


def test_no_flipped_bit_gives_a_wrong_row_or_costs_more_than_a_group():
    rows, sound, rng = run(trials=15), TRIALS.read_bytes(), random.Random(0)
    footer = int.from_bytes(sound[-8:-4], "little") + 8
    pages, last_footer = range(len(sound) - 2 * footer), range(len(sound) - footer, len(sound))
    for place in [*rng.sample(pages, 60), *rng.sample(last_footer, 10), -1, -6, -8]:
        TRIALS.write_bytes(sound)
        flip(TRIALS, place, rng.randrange(8))
        left = sprexp.load(FOLDER)
        assert len(left.rows) == 60 or (len(left.rows) == 40 and place in pages and left.damaged)
        same = rows[rows["trial"].isin(left.rows["trial"])].reset_index(drop=True)
        pd.testing.assert_frame_equal(left.rows, same, check_exact=True)
    run(trials=15)
    pd.testing.assert_frame_equal(pd.read_parquet(TRIALS), rows)


@pytest.mark.parametrize("kept", [0, 100, -50])
def test_a_file_that_is_cut_short_is_reported_and_mended(kept, capsys):
    expected = run()
    TRIALS.write_bytes(TRIALS.read_bytes()[:kept])
    assert "damaged" in sprexp.load(FOLDER).caveats[0]
    assert_same_rows(run(), expected)
    assert "damaged" in capsys.readouterr().err


@pytest.mark.parametrize(
    "change", [None, "", "{", "[]", {"methods": {}}, {"timing": 3}, {"seeds": [5]}, {"config": {}}]
)
def test_a_lost_manifest_is_restored_from_the_rows(change, capsys):
    config = {"seed": 3, "designs": [{"name": "dense", "eps": 0.5}]}
    rows, manifest = run(**config), json.loads(MANIFEST.read_text())
    MANIFEST.unlink()
    if change is not None:
        MANIFEST.write_text(change if isinstance(change, str) else json.dumps(manifest | change))
    opened = sprexp.load(FOLDER)
    assert opened.manifest == manifest and opened.complete
    with pytest.raises(InputError, match=r"eps is 0\.5"):
        run(seed=3, designs="dense")
    pd.testing.assert_frame_equal(run(**config), rows)
    assert "restored" in capsys.readouterr().err
    assert json.loads(MANIFEST.read_text())["methods"] == manifest["methods"]


def test_a_later_format_is_refused_until_it_is_set_aside():
    run()
    MANIFEST.write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="Upgrade"):
        run(trials=5)
    assert len(run(fresh=True)) == 16


@pytest.mark.parametrize("fresh", [False, True])
def test_a_run_whose_files_are_empty_starts_over(fresh):
    expected = run()
    (FOLDER / ".lock").unlink()
    for path in (TRIALS, MANIFEST):
        path.write_bytes(b"")
    with pytest.raises(InputError, match="sprexp run"):
        sprexp.load(FOLDER)
    assert_same_rows(run(fresh=fresh), expected)


@pytest.mark.parametrize("number", [errno.ESTALE, errno.EIO])
def test_a_read_error_is_not_damage(number, monkeypatch):
    expected, failures, read = run(), [], pq.ParquetFile.read_row_group
    before = snapshot(FOLDER)

    def failing(*arguments, **options):
        if failures:
            raise failures.pop()
        return read(*arguments, **options)

    monkeypatch.setattr(pq.ParquetFile, "read_row_group", failing)
    failures += [OSError(number, os.strerror(number)) for _ in range(3)]
    with pytest.raises(SprexpError, match=r"trials\.parquet: .* Try again"):
        run(trials=5)
    assert snapshot(FOLDER) == before
    failures += [OSError(number, os.strerror(number)) for _ in range(2)]
    pd.testing.assert_frame_equal(run(trials=5).head(16), expected)
    assert not failures and not list(FOLDER.glob("*.damaged"))


def test_a_fold_waits_for_a_reader_and_syncs_before_it_deletes(monkeypatch):
    run()
    events, blocks, replace, unlink = [], [2], Path.replace, Path.unlink

    def blocked(source, target):
        if target == TRIALS and blocks[0]:
            blocks[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        events.append(f"replace {target.name}")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", blocked)
    monkeypatch.setattr(files, "sync_folder", lambda path: events.append(f"sync {path.name}"))
    monkeypatch.setattr(Path, "unlink", lambda p, **o: (events.append(p.name[:5]), unlink(p, **o)))
    assert len(run(trials=5)) == 20
    after = events[events.index("replace trials.parquet") :]
    assert after.index("sync small") < after.index("part-") and "part-" not in events[: -len(after)]
    blocks[0] = 99
    with pytest.raises(SprexpError, match=r"trials\.parquet: .*Close any program"):
        run(trials=6)
    assert len(sprexp.load(FOLDER).rows) == 24


@pytest.mark.parametrize("reads", range(1, 4))
def test_a_file_that_a_live_run_replaces_is_read_again(reads, monkeypatch):
    run(trials=15)
    longer, count, read = run("longer", trials=20, m=[20, 30]), itertools.count(1), RowFile.read

    def folded_meanwhile(*arguments):
        if next(count) == reads:
            Path("longer/small/trials.parquet").replace(TRIALS)
        return read(*arguments)

    monkeypatch.setattr(RowFile, "read", folded_meanwhile)
    opened = sprexp.load(FOLDER)
    assert not opened.damaged
    assert_same_rows(opened.rows, longer)


def test_rows_are_read_in_this_thread_alone(monkeypatch):
    """One of Arrow's, if it still holds the file at exit, aborts Python."""
    run()
    threads = set()

    class Watched(io.FileIO):
        def read(self, *size):
            threads.add(threading.get_ident())
            return super().read(*size)

    monkeypatch.setattr(Path, "open", lambda path, *_, **__: Watched(path))
    assert len(sprexp.load(FOLDER).rows) == 16 and threads == {threading.get_ident()}


def test_a_ruined_run_hides_no_other_from_status(cli):
    run()
    run(name="sound")
    for path in (TRIALS, MANIFEST):
        path.write_bytes(b"")
    assert [(r["rows"], bool(r["problems"])) for r in status()] == [(0, True), (16, False)]
    said = cli("status")
    assert "empty, damaged" in said.stdout and "results/small has neither" in said.stderr


@pytest.mark.parametrize("cell", ["#DIV/0!", "0.123"])
def test_an_edited_summary_is_not_believed(cell, cli):
    table = cli("run", write_config(), "-j", 1).stdout.partition("\n")[2]
    path = Path("results/small/summary.csv")
    pd.read_csv(path).assign(mean=cell).to_csv(path, index=False)
    assert cli("run", "small.yaml", "-j", 1).stdout == f"{path.parent}: nothing to compute\n{table}"
    path.unlink()
    cli("run", "small.yaml", "-j", 1)
    assert pd.read_csv(path)["mean"].nunique() > 1


def test_fresh_moves_the_rows_aside():
    old = run()
    run(fresh=True, seed=1)
    run(fresh=True, seed=2)
    first, second = map(sprexp.load, sorted((FOLDER / "removed").iterdir()))
    pd.testing.assert_frame_equal(first.rows, old)
    assert first.complete and set(second.rows["seed"]) == {1}


@pytest.mark.skipif(sys.platform == "win32", reason="flock")
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS])
def test_a_disk_without_locks_gets_a_marker(number, monkeypatch):
    def no_locks(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", no_locks)
    run()
    marker = FOLDER / ".owner"
    with RunFolder(FOLDER).locked():
        owner = json.loads(marker.read_text())
        assert status(FOLDER)[0]["running"]
        with pytest.raises(InputError, match=f"in use .*process {os.getpid()} on"):
            run()
    marker.write_text(json.dumps(owner | {"born": 0}))  # a process of this machine, long dead
    assert not status(FOLDER)[0]["running"] and len(run(trials=5)) == 20
    marker.write_text(json.dumps(owner | {"host": f"not-{platform.node()}"}))
    with pytest.raises(InputError, match=r"on not-.*delete results/small/\.owner"):
        run()


def test_the_marker_of_a_holder_whose_lock_is_gone_blocks_nothing():
    run()
    with RunFolder(FOLDER).locked():
        shutil.copytree(FOLDER, "copy/small")
        assert status(FOLDER)[0]["running"]
    assert not status("copy")[0]["running"] and len(run("copy", trials=5)) == 20
