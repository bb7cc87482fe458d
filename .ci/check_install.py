"""Install the committed project from a built wheel and from its git URL, and use it outside the checkout."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def call(*command: object, folder: Path) -> None:
    subprocess.run([str(part) for part in command], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        call("git", "clone", "--quiet", ROOT, "source", folder=folder)
        call(sys.executable, "-m", "build", "--outdir", "dist", "source", folder=folder)
        venv.create(folder / "venv", with_pip=True)
        scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        pip = scripts / "python", "-m", "pip", "--quiet"
        sources = {"wheel": next((folder / "dist").glob("*.whl")), "git": f"git+{ROOT.as_uri()}"}
        for kind, source in sources.items():
            call(*pip, "install", "-c", ROOT / "constraints.txt", source, folder=folder)
            call(scripts / "lxbench", "run", "--out", kind, folder=folder)
            written = {path.name for path in (folder / kind).iterdir()}
            if written != {"result.json", "junit.xml", "report.html"}:
                sys.exit(f"installed from {kind}, lxbench run wrote {sorted(written)}")
            call(*pip, "uninstall", "--yes", "lxbench", folder=folder)
            print(f"installed from {kind}: lxbench run --out works")


if __name__ == "__main__":
    main()
