"""Draws each figure of figures.txt in every format, and compares what Chromium makes of the SVG,
and Poppler of the PDF, with our own PNG. The three are left side by side in NAME-all.png.

usage: render.py COMMAND FOLDER [NAME...]"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops, ImageFilter

HERE = Path(__file__).parent

# The fonts differ, so ink may lie this many pixels from its match, and this share may have none.
REACH = 6
STRAY_INK = 0.02

# Text is grey, so colours must agree closely: within this many of 255 levels once both are blurred.
BLUR = 2
COLOUR_LEVELS = 24

TALLEST_PAGE = 8000


def run(words: list[str]) -> None:
    done = subprocess.run(words, capture_output=True, text=True, timeout=300, check=False)
    if done.returncode != 0:
        sys.exit(f"{shlex.join(words)} failed:\n{done.stderr}")


def read_figures(wanted: list[str]) -> dict[str, list[str]]:
    lines = (HERE / "figures.txt").read_text(encoding="utf-8").splitlines()
    pairs = [line.split(" | ") for line in lines if not line.startswith("#")]
    unknown = set(wanted) - {name for name, _ in pairs}
    if unknown:
        sys.exit(f"figures.txt has no {', '.join(sorted(unknown))}")
    return {name: shlex.split(words) for name, words in pairs if not wanted or name in wanted}


def own_picture(path: Path) -> Image.Image:
    """A picture for print is brought down to the five pixels per millimetre that it was drawn in."""
    image = Image.open(path)
    zoom = 5 * 25.4 / image.info["dpi"][0] if "dpi" in image.info else 1
    size = (round(zoom * image.width), round(zoom * image.height))
    return image.convert("RGB").resize(size, Image.BOX)


def screenshot(page: Path, size: tuple[int, int]) -> Image.Image:
    browser = shutil.which("chromium") or sys.exit("this needs chromium")
    shot = page.with_suffix(".png")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory() as profile:
        run([browser, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
             "--disable-background-networking", "--disable-component-update", "--disable-sync",
             "--disable-lcd-text", "--hide-scrollbars", *as_root, f"--user-data-dir={profile}",
             f"--window-size={size[0]},{size[1]}", f"--screenshot={shot}", page.as_uri()])
    return Image.open(shot).convert("RGB")


def in_browser(folder: Path, sizes: dict[str, tuple[int, int]]) -> dict[str, Image.Image]:
    """A browser starts slowly, so it gets a page of many figures."""
    pictures = {}
    waiting = list(sizes)
    while waiting:
        tops = {}
        bottom = 0
        while waiting and bottom < TALLEST_PAGE:
            tops[waiting[0]] = bottom
            bottom += sizes[waiting.pop(0)][1]
        page = folder / "page.html"
        page.write_text("<body style='margin:0'>" + "".join(
            f"<img src='{name}.svg' style='display:block;height:{sizes[name][1]}px'>"
            for name in tops))
        shot = screenshot(page, (max(sizes[name][0] for name in tops) + 100, bottom + 200))
        for name, top in tops.items():
            pictures[name] = shot.crop((0, top, sizes[name][0], top + sizes[name][1]))
    return pictures


def in_poppler(path: Path, size: tuple[int, int]) -> Image.Image:
    """Poppler rounds the width of a line to whole pixels, so it draws larger than is wanted."""
    stem = path.with_name(path.stem + "-pdf")
    run(["pdftoppm", "-png", "-singlefile", "-scale-to-x", str(2 * size[0]),
         "-scale-to-y", str(2 * size[1]), str(path), str(stem)])
    return Image.open(f"{stem}.png").convert("RGB").resize(size, Image.BOX)


def stray_ink(picture: Image.Image, other: Image.Image) -> float:
    ink = picture.convert("L").point(lambda level: 255 * (level < 150))
    near = other.convert("L").point(lambda level: 255 * (level < 200))
    near = near.filter(ImageFilter.BoxBlur(REACH)).point(lambda level: 255 * (level > 0))
    return ImageChops.subtract(ink, near).histogram()[255] / max(ink.histogram()[255], 1)


def colour_gap(first: Image.Image, second: Image.Image) -> int:
    blurred = [p.filter(ImageFilter.GaussianBlur(BLUR)).convert("YCbCr") for p in (first, second)]
    return max(high for _, high in ImageChops.difference(*blurred).getextrema()[1:])


def compare(own: Image.Image, other: Image.Image) -> tuple[bool, str]:
    stray = max(stray_ink(own, other), stray_ink(other, own))
    gap = colour_gap(own, other)
    return stray <= STRAY_INK and gap <= COLOUR_LEVELS, f"ink {stray:5.1%}, colour {gap:3}"


def side_by_side(pictures: list[Image.Image]) -> Image.Image:
    width, height = pictures[0].size
    sheet = Image.new("RGB", (width * len(pictures), height))
    for k, picture in enumerate(pictures):
        sheet.paste(picture, (k * width, 0))
    return sheet


def main() -> int:
    command, folder = sys.argv[1], Path(sys.argv[2]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    own = {}
    for name, words in read_figures(sys.argv[3:]).items():
        for ending in ("png", "svg", "pdf"):
            run([command, *words, f"{folder}/{name}.{ending}", "--threads", "1"])
        own[name] = own_picture(folder / f"{name}.png")

    # A control: without round ends, dots have no area, and the comparison must see that.
    sizes = {name: picture.size for name, picture in own.items()}
    if "ensemble" in own:
        svg = (folder / "ensemble.svg").read_text(encoding="utf-8")
        (folder / "control.svg").write_text(svg.replace('cap="round"', 'cap="butt"'), "utf-8")
        sizes["control"] = sizes["ensemble"]
    browsed = in_browser(folder, sizes)
    if "control" in browsed and compare(own["ensemble"], browsed["control"])[0]:
        sys.exit("the comparison does not see that dots are missing")

    failures = 0
    for name, picture in own.items():
        others = [browsed[name], in_poppler(folder / f"{name}.pdf", picture.size)]
        side_by_side([picture, *others]).save(folder / f"{name}-all.png")
        (svg_agrees, svg), (pdf_agrees, pdf) = (compare(picture, other) for other in others)
        failures += not (svg_agrees and pdf_agrees)
        print(f"{name:16}SVG: {svg}   PDF: {pdf}   {'' if svg_agrees and pdf_agrees else 'DIFFERS'}")
    print(f"{len(own) - failures} of {len(own)} agree. Look at them in {sys.argv[2]}/*-all.png.")
    return failures > 0


if __name__ == "__main__":
    sys.exit(main())
