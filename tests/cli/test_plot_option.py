"""The option --plot."""

import pytest

CODE = "--interleaved", "5,1,7"


@pytest.mark.parametrize(
    "command", [("simulate", "--shots", 1000), ("estimate", "--precision", 0.5, "--json")]
)
def test_the_commands_draw_against_the_option_with_the_most_values(cli, tmp_path, command):
    noise = "--p", "0.01,0.03", "--mu", "0:0.8:3", "--decoder", "burst"
    status, out, _ = cli(*command, *CODE, *noise, "--plot", tmp_path / "run.svg")
    picture = (tmp_path / "run.svg").read_text(encoding="utf-8")
    assert (status, "0.8" in out) == (0, True)
    assert ("Correlation" in picture, "p = 0.03" in picture) == (True, True)


@pytest.mark.parametrize(
    ("name", "cause"), [("run.csv", ".png"), ("no/run.png", "run.png"), ("run.png", "destroy")]
)
def test_a_bad_plot_is_refused_before_any_shot(cli, tmp_path, batches, name, cause):
    options = "--out", tmp_path / "run.png", "--plot", tmp_path / name
    status, _, err = cli("simulate", *CODE, "--p", 0.1, *options)
    assert (status, cause in err, batches, list(tmp_path.iterdir())) == (2, True, [], [])
