import pytest

from quadcodec import write_y4m
from support.clips import data_path, luma_psnrs, scene_clip
from support.coding import coded

# From a plain implementation: none, full and fast in dB, and fast's points with the centre.
REFERENCE = {
    "akiyo_qcif": (42.15, 42.65, 42.22, 0.02),
    "foreman_qcif": (33.19, 35.16, 34.25, 3.34),
    "suzie-luma_qcif": (38.42, 39.99, 38.70, 0.60),
    "salesman_qcif": (39.92, 40.55, 40.14, 0.21),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_table(cli, name):
    path = data_path(f"clips/{name}.y4m")
    none, full, fast, best = (
        cli("motion", path, "--search", "full", "--subpel", subpel, "--frames", 30, "--json").json
        for subpel in ("none", "full", "fast", "best")
    )
    figures = (none["psnr_y"], full["psnr_y"], fast["psnr_y"], fast["subpel_points_with_centre"])
    assert figures == pytest.approx(REFERENCE[name], abs=0.006)
    assert full["psnr_y"] - best["psnr_y"] <= 0.15
    assert best["subpel_points_per_block"] <= 4


@pytest.mark.parametrize("options", [{"range": 3}, {"search": "mbma"}, {"reference": "coded"}])
def test_the_figures_are_those_of_the_window_s_run(cli, tmp_path, options):
    clip = scene_clip(frames=4)
    write_y4m(tmp_path / "a.y4m", clip.format, clip)
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    result = cli("motion", tmp_path / "a.y4m", *flags, "--json").json
    pictures = coded(clip, result["search"])[1]
    assert result["psnr_y"] == pytest.approx(
        luma_psnrs(clip, [p.frame for p in pictures])[1:].mean()
    )
    assert 3 * result["vector_bits_per_frame"] == sum(p.anatomy.bits for p in pictures[1:])
    assert result["seconds"] > 0


def test_the_work_is_counted(cli):
    result = cli(
        "motion", "demo:calm", "--size", "64x48", "--frames", 3, "--range", 2, "--json"
    ).json
    assert (result["points_per_block"], result["subpel_points_per_block"]) == (25, 8)
    assert result["differences_per_frame"] == 12 * 33 * 256
    assert 0 < result["true_motion_error"] < 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--frames", 1), "needs two frames"),
        (("--search", "spiral"), "hexagon"),
        (("--range", 0), "from 1 to 64"),
        (("--block", 12), "16, 8"),
    ],
)
def test_mistakes_are_named(cli, words, message):
    result = cli("motion", "demo:calm", *words)
    assert result.status != 0
    assert message in result.err
