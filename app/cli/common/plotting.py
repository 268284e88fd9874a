"""Draw a report's wheel to an SVG, PNG or PDF file."""

from pathlib import Path
from typing import TYPE_CHECKING

from app.cli.common.failures import CommandError

if TYPE_CHECKING:
    from fairwheel import Report

# Typst carries this font itself, so the picture is the same on every machine.
_FONT = "Libertinus Serif"
_PAGE = b"""
#set page(width: auto, height: auto, margin: 12pt)
#image(bytes(sys.inputs.svg), format: "svg", width: 520pt)
"""


def check_plot_path(path: Path | None) -> None:
    """Refuse a bad `--plot` path. Call this before the analysis, which may take long."""
    if path and path.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise CommandError(f"--plot: {path} must end in .svg, .png or .pdf.")
    if path and not path.parent.is_dir():
        raise CommandError(f"--plot: there is no folder {path.parent}.")


def write_plot(path: Path, report: "Report") -> None:
    from app.documents.plots.svg import SANS

    if path.suffix.lower() == ".svg":
        path.write_text(_svg(report, SANS), encoding="utf-8")
        return
    import typst

    picture = typst.compile(
        _PAGE,
        format="png" if path.suffix.lower() == ".png" else "pdf",
        sys_inputs={"svg": _svg(report, _FONT)},
        ignore_system_fonts=True,
    )
    assert isinstance(picture, bytes), "one page gives one picture"
    path.write_bytes(picture)


def _svg(report: "Report", font: str) -> str:
    from app.documents.plots.symbols import symbols_svg
    from app.documents.plots.wheel import wheel_svg
    from core import Fair

    labels, counts = list(report.counts), list(report.counts.values())
    if report.segments:
        fair = Fair(tuple(report.segments[label] for label in labels))
        return symbols_svg(labels, counts, fair, font=font)
    return wheel_svg(labels, counts, _fitted(report), font=font)


def _fitted(report: "Report") -> list[float] | None:
    from core import fit

    if report.shape is None or report.shape.kind == "uniform":
        return None
    counts = list(report.counts.values())
    shape = fit(report.shape.family, counts, order=report.shape.order).distribution
    return [float(shape.pmf(position)) for position in range(len(counts))]
