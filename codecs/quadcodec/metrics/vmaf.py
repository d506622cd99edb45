"""Netflix's Video Multi-Method Assessment Fusion, with the models that are built into libvmaf."""

from quadcodec.metrics.libvmaf import LibvmafMeter
from quadcodec.metrics.meter import Meter, Pairs

DEFAULT_MODEL = "vmaf_v0.6.1"  # a 1080p screen, seen from three times its height
UHD_MODEL = "vmaf_4k_v0.6.1"  # a 4K screen, seen from one and a half times its height
NEG_MODEL = "vmaf_v0.6.1neg"  # "no enhancement gain": sharpening earns nothing
_LEAST_SIDE = 33  # libvmaf's four scales read outside a smaller picture


def vmaf_meter(title: str = "VMAF", model: str = DEFAULT_MODEL) -> Meter:
    return LibvmafMeter(title, {"model": f"version={model}"}, "vmaf", _LEAST_SIDE)


def vmaf(pairs: Pairs) -> list[float]:
    """The score of each (reference, test) pair. They must be consecutive: motion counts too."""
    return vmaf_meter().measure(pairs)
