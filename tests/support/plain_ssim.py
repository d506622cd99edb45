"""SSIM written straight from its paper, on planes of floats."""

from scipy.ndimage import gaussian_filter


def mean(plane):
    return gaussian_filter(plane, 1.5, radius=5)[5:-5, 5:-5]


def plain_ssim(x, y, peak):
    """Equation 13 of Wang, Bovik, Sheikh and Simoncelli."""
    c1, c2, mx, my = (0.01 * peak) ** 2, (0.03 * peak) ** 2, mean(x), mean(y)
    covariance, variances = mean(x * y) - mx * my, mean(x * x + y * y) - mx**2 - my**2
    luminance = (2 * mx * my + c1) / (mx**2 + my**2 + c1)
    return (luminance * (2 * covariance + c2) / (variances + c2)).mean()
