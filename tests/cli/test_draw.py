import re

import pytest

matplotlib = pytest.importorskip("matplotlib")


@pytest.mark.parametrize(
    ("source", "links", "title"),
    [
        ("1<2<3<1>2>3>1", 6, "1&lt;2&lt;3&lt;1&gt;2&gt;3&gt;1"),
        ("mine = 2<3<2<1>3>2>3<1>2", 8, "mine"),
        ("X2", 16, "X2"),
    ],
)
def test_every_step_is_drawn_and_numbered(cli, tmp_path, source, links, title):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert cli("draw", source, "-o", tmp_path / "x.svg") == (0, "", "")
    texts = re.findall(r">([^<>]+)</text>", (tmp_path / "x.svg").read_text("utf-8"))
    assert title in texts
    assert [int(t) for t in texts if t.isdigit() and t != "0"] == list(range(1, links + 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["A2"], "has no trajectory"),
        (["X1", "X2"], "one trajectory, not 2"),
        (["1<2<3"], "not closed"),
        (["1" + "<2<1<3<1>2>1>3>1" * 26], "at most 200"),
    ],
)
def test_bad_input(cli, tmp_path, arguments, message):
    status, _, err = cli("draw", *arguments, "-o", tmp_path / "x.png")
    assert status == 2 and message in err and not list(tmp_path.iterdir())
