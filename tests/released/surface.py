"""Prints the public Rust items of a checkout, one a line, as rustdoc shows them.

usage: surface.py CHECKOUT
"""

import html
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

CRATES = ["aufbau-engine", "aufbau-grammars", "aufbau-host", "aufbau-plugin"]

# Other automatic traits come and go with the compiler's version.
AUTOMATIC = re.compile(r"impl.* (Send|Sync|UnwindSafe|RefUnwindSafe) for ")


def plain(markup: str) -> str:
    text = html.unescape(re.sub(r"<[^>]*>|ⓘ", "", re.sub(r"</?div[^>]*>", " ", markup)))
    return re.sub(r",? ?(?=[)}])|(?<=\() ", "", " ".join(text.split()))


def items(page: str) -> Iterator[str]:
    """The declaration on a page, its fields, variants and methods, and the traits that it implements."""
    own, _, automatic = page.partition('id="blanket-implementations"')[0].partition('id="synthetic-implementations"')
    own, _, traits = own.partition('id="trait-implementations"')
    headers = re.compile(r'<h([34]) class="code-header">(.*?)</h\1>', re.DOTALL)
    for declaration in re.findall(r'<pre class="rust item-decl">(.*?)</pre>', own, re.DOTALL):
        # Members may be added to what is not exhaustive.
        text = plain(re.sub(r"<summary.*?</summary>", "", declaration))
        yield text.partition("{")[0].strip() if "non_exhaustive" in text else text
    yield from map(plain, re.findall(r'<span id="structfield\..*?<code>(.*?)</code>', own, re.DOTALL))
    yield from (plain(text) for _, text in headers.findall(own))
    yield from (plain(text) for level, text in headers.findall(traits) if level == "3" and "Structural" not in text)
    yield from filter(AUTOMATIC.match, (plain(text) for _, text in headers.findall(automatic)))


def main(checkout: Path) -> None:
    packages = [f"--package={crate}" for crate in CRATES]
    subprocess.run(["cargo", "doc", "--quiet", "--no-deps", "--lib", *packages], cwd=checkout, check=True)
    metadata = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=checkout)
    folder = Path(json.loads(metadata)["target_directory"]) / "doc"
    lines: set[str] = set()
    for crate in CRATES:
        for path in (folder / crate.replace("-", "_")).rglob("*.*.html"):
            name = "::".join([*path.relative_to(folder).parent.parts, path.name.split(".")[1]])
            lines.update(f"{name}: {item}" for item in items(path.read_text(encoding="utf-8")))
    print(*sorted(lines), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
