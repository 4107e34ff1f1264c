"""``chillertwin example``."""

from pathlib import Path

from chiller_models import InputError
from chiller_models.errors import suggestion
from chillertwin.files import PathLike, write_files

EXAMPLES = Path(__file__).parents[1] / "examples"


def example(name: str | None = None, folder: PathLike | None = None) -> dict[str, str]:
    """Describes the bundled examples by name. Given a name, it copies that one to ``folder``."""
    titles = {
        readme.parent.name: readme.read_text("utf-8").partition("\n")[0].removeprefix("# ")
        for readme in sorted(EXAMPLES.glob("*/README.md"))
    }
    if name is None:
        return titles
    if name not in titles:
        raise InputError(f"There is no example '{name}'. {suggestion(name, titles)}")
    folder = Path(folder or name)
    contents = {
        file.name: file.read_bytes() for file in (EXAMPLES / name).iterdir() if file.is_file()
    }
    for file, content in contents.items():
        if (folder / file).is_file() and (folder / file).read_bytes() != content:
            raise InputError(f"{folder / file} exists and would be lost. Choose another folder.")
    write_files(folder, contents)
    return {name: titles[name]}
