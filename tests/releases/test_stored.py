"""What a release stored still opens, and its runs of the burst decoder resume."""

import io
import pickle
import shutil

import numpy as np
import pytest
import qcrc
import sinter
import stored
from helpers import DATA

each_release = pytest.mark.parametrize("release", stored.GRIDS)


def counts(points):
    return [(point.shots, point.failures, point.discards) for point in points]


class ObjectsOnly(pickle.Unpickler):
    """The sample of release 0.2 ends in bare classes and functions, which hold no stored data."""

    def find_class(self, module, name):
        is_needed = name in ("restore", "Repair", "CompiledDecoder")
        return super().find_class(module, name) if is_needed else None


@each_release
def test_pickles(release):
    data = (DATA / f"release_{release}" / "objects.pickle").read_bytes()
    opened = ObjectsOnly(io.BytesIO(data)).load() if release == "0_2" else pickle.loads(data)
    objects = [each for each in opened if each is not None and each is not qcrc.Repair]
    assert objects == stored.OBJECTS[release]()


def test_a_pickled_poly_needs_no_top_term():
    opened = pickle.loads((DATA / "release_0_3" / "mirrored_poly.pickle").read_bytes())
    assert opened == qcrc.CRCModel(width=16, poly=0x1A001, refin=True)


def test_pickles_of_compiled_decoders():
    opened = pickle.loads((DATA / "release_0_3" / "compiled.pickle").read_bytes())
    events = np.arange(512, dtype="<u2").view(np.uint8).reshape(-1, 2)
    for pair in zip(opened, stored.compiled_decoders(), strict=True):
        old, new = (
            each.decode_shots_bit_packed(bit_packed_detection_event_data=events) for each in pair
        )
        assert np.array_equal(old, new)


@pytest.mark.parametrize("path", sorted(DATA.glob("**/results*.csv")), ids=lambda path: path.name)
def test_every_results_file_opens_whole(path):
    expected = [(s.shots, s.errors, s.discards) for s in sinter.read_stats_from_csv_files(path)]
    assert counts(qcrc.read_results(path)) == expected != []


@pytest.mark.filterwarnings("ignore:.*from an earlier decoder")
@pytest.mark.parametrize(("release", "restarted"), [("0_1", 0), ("0_2", 6), ("0_3", 2)])
def test_burst_rows_resume_and_extend(release, restarted, tmp_path, batches):
    # A point starts again only if its release did not decode the code block by block.
    path = shutil.copy(DATA / f"release_{release}" / "results.csv", tmp_path / "results.csv")
    before, resumed = path.read_bytes(), stored.sweep(release, decoder="burst", path=path)
    assert sum(first == 0 for first, _ in batches) == restarted
    assert resumed == stored.sweep(release, decoder="burst")
    longer = {"decoder": "burst", "shots": 30_000}
    assert stored.sweep(release, **longer, path=path) == stored.sweep(release, **longer)
    assert path.read_bytes().startswith(before)


def test_the_rows_of_a_code_whose_blocks_were_not_seen_get_a_notice(tmp_path):
    path = shutil.copy(DATA / "release_0_3" / "results.csv", tmp_path)
    with pytest.warns(UserWarning, match="burst rows in format [13] for 1 of") as notices:
        stored.sweep("0_3", decoder="burst", path=path)
    assert len(notices) == 2


def test_the_burst_rows_of_interleaved_codes_in_format_3_resume(tmp_path, batches):
    path = shutil.copy(DATA / "results_format_3.csv", tmp_path)
    codes = [stored.SEARCHED.interleave(5), stored.SEARCHED.interleave(120)]
    channels = [stored.CHANNELS[name] for name in ("markov", "hidden and biased")]
    grid = {"codes": [*codes, stored.FIVE.interleave(20)], "channels": channels, "shots": 100}
    resumed = stored.sweep("0_3", **grid, decoder="burst", path=path)
    assert batches == []
    assert resumed == stored.sweep("0_3", **grid, decoder="burst")


def test_public_classes_and_functions_pickle_under_their_public_names():
    for name in set(qcrc.__all__) - {"bounds", "reference"}:
        assert pickle.dumps(getattr(qcrc, name), 0).startswith(f"cqcrc\n{name}\n".encode())


@each_release
def test_markov_rows_stay_apart_from_those_of_format_4_and_get_a_notice(release, tmp_path):
    path = shutil.copy(DATA / f"release_{release}" / "results.csv", tmp_path / "results.csv")
    before, old = path.read_bytes(), qcrc.read_results(path)
    with pytest.warns(UserWarning, match="markov rows in format [123] for"):
        new = stored.sweep(release, seed=None, shots=300, path=path)
    assert new == stored.sweep(release, shots=300)
    assert path.read_bytes().startswith(before)
    points = qcrc.read_results(path)
    assert (points[: len(old)], counts(points[len(old) :])) == (old, counts(new))
    assert {point.metadata["format"] for point in points[len(old) :]} == {4}
