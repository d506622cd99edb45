"""What a user can choose about a comparison, and the notes that tell what came of it."""

from dataclasses import dataclass, field

from quadcodec.conform.areas import Area
from quadcodec.core.options import unknown_name
from quadcodec.errors import OptionError

ALIGNMENTS = ("auto", "index", "time", "content")
SCALERS = ("bicubic", "bilinear", "lanczos", "spline", "area", "neighbor", "gauss")  # FFmpeg's


@dataclass(frozen=True)
class ConformSettings:
    """The flags of ``quadview compare``. ``dataclasses.asdict`` gives plain JSON values."""

    offset: int = 0  # frame 0 of the test goes with this frame of the reference
    align: str = "auto"
    scaler: str = "bicubic"
    crop: str | None = None  # WxH+X+Y, in the picture as a player shows it
    deinterlace: bool = False
    as_stored: bool = False

    def __post_init__(self) -> None:
        if self.align not in ALIGNMENTS:
            raise OptionError(unknown_name("alignment", self.align, ALIGNMENTS))
        if self.scaler not in SCALERS:
            raise OptionError(unknown_name("scaler", self.scaler, SCALERS))
        if self.crop is not None:
            Area.parse(self.crop)
        changes = {
            "--crop": self.crop is not None,
            "--deinterlace": self.deinterlace,
            f"--align {self.align}": self.align in ("time", "content"),
        }
        for flag, given in changes.items():
            if given and self.as_stored:
                raise OptionError(f"--as-stored changes nothing, so it cannot go with {flag}")


@dataclass
class Notes:
    steps: list[str] = field(default_factory=list)  # what was done
    warnings: list[str] = field(default_factory=list)  # why the numbers may mislead
