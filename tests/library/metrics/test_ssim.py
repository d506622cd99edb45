import numpy as np
import pytest
from scipy.ndimage import correlate1d

from quadcodec import Frame, InputError
from quadcodec.metrics.catalogue import METRICS
from quadcodec.metrics.ssim import ssim, ssim_map
from support.clips import blurred_pairs, flat_clip
from support.plain_ssim import mean, plain_ssim


def test_ssim_is_scikit_images():
    peer = pytest.importorskip("skimage.metrics").structural_similarity
    reference, test = blurred_pairs(176, 144)[0]
    wangs = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    assert ssim(reference, test) == pytest.approx(peer(reference.y, test.y, **wangs), abs=1e-9)


@pytest.mark.parametrize("depth", [8, 10, 16])
@pytest.mark.parametrize("size", [(176, 144), (11, 11), (74, 12), (75, 23), (80, 11), (143, 30)])
def test_ssim_is_wangs(size, depth):
    reference, test = blurred_pairs(*size, depth)[0]
    expected = plain_ssim(reference.y.astype(float), test.y.astype(float), 2**depth - 1)
    assert ssim(reference, test) == pytest.approx(expected, abs=1e-9) and expected < 0.99
    assert ssim_map(reference, test)[5:-5, 5:-5].mean() == pytest.approx(expected, abs=1e-9)


def test_ssim_takes_tiny_and_strided_planes_and_refuses_unlike_ones():
    assert ssim(*flat_clip(5, 4, 4)) == 1
    pair = blurred_pairs(100, 40)[0]
    assert ssim(*(Frame((f.y.T,), "gray") for f in pair)) == pytest.approx(ssim(*pair), abs=1e-12)
    for other in (blurred_pairs(100, 30), blurred_pairs(100, 40, 10)):
        with pytest.raises(InputError, match="different size or depth"):
            ssim(pair[0], other[0][1])


def plain_ms_ssim(reference, test):
    """With the paper's exponents, and the 9/7 wavelet's low-pass filter between scales."""
    low_pass = [0.026749, -0.016864, -0.078223, 0.266864, 0.602949]
    low_pass += low_pass[-2::-1]

    x, y = (frame.y / 2 ** (frame.sampling.depth - 8) for frame in (reference, test))
    c1, c2, result = (0.01 * 255) ** 2, (0.03 * 255) ** 2, 1
    for exponent in (0.0448, 0.2856, 0.3001, 0.2363, 0.1333):
        mx, my = mean(x), mean(y)
        sx, sy = np.sqrt(mean(x * x) - mx**2), np.sqrt(mean(y * y) - my**2)
        contrast = (2 * sx * sy + c2) / (sx**2 + sy**2 + c2)
        structure = (mean(x * y) - mx * my + c2 / 2) / (sx * sy + c2 / 2)
        result *= (contrast.mean() * structure.mean()) ** exponent
        x, y = (correlate1d(correlate1d(p, low_pass, 0), low_pass, 1)[::2, ::2] for p in (x, y))
    return result * ((2 * mx * my + c1) / (mx**2 + my**2 + c1)).mean() ** exponent


@pytest.mark.parametrize("depth", [8, 9, 10, 12, 14, 16])
def test_ms_ssim_agrees_with_a_plain_implementation(depth):
    pairs = blurred_pairs(181, 176, depth)
    expected = [plain_ms_ssim(*pair) for pair in pairs]
    assert METRICS["ms_ssim"].measure(pairs) == pytest.approx(expected, abs=5e-5)
    assert max(expected) < 0.995


def test_ms_ssim_at_its_limits():
    frame = blurred_pairs(176, 176)[0][0]
    negative = Frame((255 - frame.y,), "gray")
    assert METRICS["ms_ssim"].measure([(frame, frame), (frame, negative)]) == [1, 0]
    with pytest.raises(InputError, match="at least 176 pixels a side, not 176×144"):
        METRICS["ms_ssim"].measure(blurred_pairs(176, 144))
