"""The cases that come with hyhub."""

from pathlib import Path

from hyhub.errors import InputError, did_you_mean

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("[!.]*.yaml"))


def path(name: str) -> Path:
    if name not in names():
        hint = did_you_mean(name, names()) or f" There are: {', '.join(names())}."
        raise InputError(f"there is no bundled case {name!r}.{hint}")
    return _FOLDER / f"{name}.yaml"


def write_starter(folder: str | Path) -> Path:
    """Copy the starter site into `folder`, never over a file, and return its case file."""
    from hyhub.cases.json_schema import schema_text

    case, series, schema = (Path(folder, f"site.{suffix}") for suffix in ("yaml", "csv", "schema.json"))
    link = f"# yaml-language-server: $schema=./{schema.name}\n"
    text = path("starter").read_text(encoding="utf-8").replace("starter.csv", series.name)
    contents = {
        case: (link + text).encode(),
        series: (_FOLDER / "starter.csv").read_bytes(),
        schema: schema_text().encode(),
    }
    written = []
    try:
        case.parent.mkdir(parents=True, exist_ok=True)
        for target, data in contents.items():
            with target.open("xb") as file:
                written.append(target)
                file.write(data)
    except OSError as error:
        for target in written:
            target.unlink()
        if isinstance(error, FileExistsError):
            raise InputError(f"{error.filename} already exists, and is left as it is. Choose another folder.") from None
        raise InputError(f"can't write to {folder}: {error.strerror}.") from None
    return case
