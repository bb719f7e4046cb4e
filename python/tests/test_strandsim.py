"""The installed package, beside the command line that `STRANDSIM` names."""

import io
import json
import os
import pickle
import signal
import subprocess
import threading

import numpy
import pandas
import pytest

import strandsim

TEXT = """
model = "memory"
preset = "dinero"
workload = [{ name = "mine", threads = [{ file = "my.din" }] }]
config = { l1.size = 64, l1.line = 16 }
sweep = { "l1.replacement" = ["lru", "fifo"], "l1.ways" = [1, 2, 3] }
summary = [{ name = "fewest", column = "l1.misses", reduce = "min", where = "l1.ways < 3" }]
"""
# Two lines of one set, in turn: every read misses with one way, and only the first two with two ways.
TRACE = b"0 a00\n0 a40\n" * 5
pytestmark = pytest.mark.filterwarnings("ignore:The sweep of `l1.replacement` has no effect")
ENDLESS = {"model": "queue", "preset": "ultrasparc-t2", "config": {"max_instructions": 10**11}}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "my.din").write_bytes(TRACE)
    (tmp_path / "mine.toml").write_text(TEXT)
    return tmp_path


def command_line(*arguments):
    return subprocess.run([os.environ["STRANDSIM"], *arguments], capture_output=True, text=True).stdout


def test_every_form_of_an_experiment_gives_the_command_lines_rows(folder, monkeypatch):
    expected = json.loads(command_line("run", folder / "mine.toml", "--format", "json"))["rows"]
    assert [row["metrics"].get("l1.misses") for row in expected[:3]] == [10, 2, None]
    as_dict = {
        "model": "memory",
        "preset": "dinero",
        "workload": [{"name": "mine", "threads": [{"file": "my.din"}]}],
        "config": {"l1.size": numpy.int64(64), "l1": {"line": 16}},
        "sweep": {"l1": {"replacement": ("lru", "fifo")}, "l1.ways": range(1, 4)},
    }
    link = strandsim.to_link(folder / "mine.toml", "https://example.org/")
    runs = [
        strandsim.run(folder / "mine.toml"),
        strandsim.run(str(folder / "mine.toml"), jobs=1),
        strandsim.run(TEXT, inputs={"my.din": TRACE}),
        strandsim.run(as_dict, inputs={"my.din": folder / "my.din"}),
        strandsim.run(link),
    ]
    monkeypatch.chdir(folder)
    runs.append(strandsim.run(TEXT))
    for results in runs:
        assert [(row["point"], row["metrics"]) for row in results.rows] == [
            (row["point"], row["metrics"]) for row in expected
        ]


def test_a_policy_is_compiled_and_gives_the_command_lines_rows(folder):
    (folder / "mine.c").write_text(command_line("describe", "policy:replacement"))
    path = folder / "policy.toml"
    path.write_text(TEXT.replace('"fifo"', '"mine"') + 'policies.mine = { kind = "replacement", file = "mine.c" }')
    rows = strandsim.run(path).rows
    assert rows[4]["metrics"]["l1.mine.promotions"] == 8
    expected = json.loads(command_line("run", path, "--format", "json"))["rows"]
    assert [row["metrics"] for row in rows] == [row["metrics"] for row in expected]


@pytest.mark.parametrize("model", [model["name"] for model in strandsim.describe()["models"]])
def test_each_model_is_described_as_on_the_command_line(model):
    assert strandsim.describe(model) == json.loads(command_line("describe", model, "--format", "json"))


def test_a_description_holds_values_in_their_units():
    settings = {setting["name"]: setting for setting in strandsim.describe("memory")["settings"]}
    default = strandsim.run({"model": "memory", "config": {"max_instructions": 10}}).to_pandas(also=["l1.size"])
    assert settings["lN.size"]["unit"] == "bytes"
    assert settings["lN.size"]["default"] == default["l1.size"][0]
    assert "lru" in settings["lN.replacement"]["choices"]


def test_a_gallery_entry_runs_by_name():
    name = strandsim.describe("microgrid")["gallery"][0]["name"]
    assert strandsim.run(name).to_csv() == command_line("run", name, "--format", "csv")
    with pytest.raises(strandsim.Error, match=name):
        strandsim.run("gallery:microgrid/none")


def test_the_frame_has_the_csvs_values_in_proper_types(folder):
    frame = strandsim.run(folder / "mine.toml").to_pandas(also=["l1.line", "l1.write_through"])
    printed = command_line("run", folder / "mine.toml", "--format", "csv")
    csv = pandas.read_csv(io.StringIO(printed), index_col="index")
    assert [name for name in frame if name not in ("l1.line", "l1.write_through")] == list(csv)
    for name in csv.select_dtypes("number"):
        pandas.testing.assert_series_equal(frame[name].astype(float), csv[name].astype(float), check_index=False)
    types = {name: str(frame[name].dtype) for name in ("l1.ways", "l1.misses", "l1.miss_rate", "l1.write_through")}
    assert types == {"l1.ways": "int64", "l1.misses": "Int64", "l1.miss_rate": "float64", "l1.write_through": "bool"}
    assert list(frame["l1.replacement"].cat.categories) == ["lru", "fifo"]
    assert list(frame["error"].notna()) == [False, False, True] * 2
    with pytest.raises(strandsim.Error, match="write_back"):
        strandsim.run(folder / "mine.toml").to_pandas(also="l1.write_back")


def test_a_plot_shows_in_a_notebook_and_is_the_command_lines(folder):
    command_line("run", folder / "mine.toml", "--plot", folder / "theirs.svg")
    figure = strandsim.run(folder / "mine.toml").plot()
    figure.save(folder / "ours.svg")
    assert figure._repr_svg_() == (folder / "theirs.svg").read_text() == (folder / "ours.svg").read_text()


def test_a_programs_output_comes_back():
    source = "main: li $a0, 42\n li $v0, 1\n syscall\n li $v0, 10\n syscall"
    results = strandsim.run({"model": "pim", "workload": [{"threads": [{"source": source}]}]})
    assert results.outputs(0)["thread0.stdout"] == b"42"


def test_errors_name_their_place(folder):
    with pytest.raises(strandsim.Error, match=r"line 2: l1\.sise") as raised:
        strandsim.run('model = "memory"\nconfig.l1.sise = 1')
    assert (raised.value.input, raised.value.line) == (None, 2)
    with pytest.raises(strandsim.Error, match=r"^l1\.sise"):
        strandsim.run({"model": "memory", "config": {"l1.sise": 1}})
    with pytest.raises(strandsim.Error, match=r"^config\.seed: expected"):
        strandsim.run({"model": "memory", "config": {"seed": None}})
    with pytest.raises(strandsim.Error) as raised:
        strandsim.run(TEXT, inputs={"my.din": TRACE * 100 + b"0 zz\n"})
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (copy.input, copy.line, copy.is_bad_input) == ("my.din", 1001, True)


def test_a_link_reads_no_file_that_it_is_not_given(folder, monkeypatch):
    link = strandsim.to_link(TEXT, "https://example.org/", inputs={"my.din": TRACE * 100})
    monkeypatch.chdir(folder)
    with pytest.raises(strandsim.Error, match="inputs") as raised:
        strandsim.run(link)
    assert raised.value.input == "my.din"
    with pytest.warns(strandsim.Notice, match=r"my\.din"):
        strandsim.run(link, inputs={"my.din": "my.din"})


def test_progress_goes_from_0_to_1(folder):
    shares = []
    strandsim.run(folder / "mine.toml", progress=shares.append)
    assert (shares[0], shares[-1]) == (0, 1)
    assert shares == sorted(shares)


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_run():
    # A shell starts background jobs with the signal ignored, and the run would then never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # With no callback in Python, only a released lock lets the timer's thread send the signal.
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        strandsim.run(ENDLESS, progress=[].append)
