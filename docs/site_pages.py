"""What the site has beside this folder: the README, the scripts, and the API's docstrings."""

import inspect
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import fleetopt

ROOT = Path(__file__).parents[1]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    files.append(File.generated(config, "CHANGELOG.md", abs_src_path=str(ROOT / "CHANGELOG.md")))
    for script in [*ROOT.glob("models/*.py"), *ROOT.glob("examples/*.py")]:
        place = script.relative_to(ROOT).as_posix()
        files.append(File.generated(config, place, abs_src_path=str(script)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    if page.file.src_uri != "api.md":
        return markdown.replace("](../", "](")
    names = {name: getattr(fleetopt, name) for name in sorted(fleetopt.__all__, key=str.lower)}
    del names["queueing"]
    further = (name for name in fleetopt.queueing.__all__ if name not in names)
    names |= {f"queueing.{name}": getattr(fleetopt.queueing, name) for name in further}
    return "\n\n".join([markdown, *(_entry(name, value) for name, value in names.items())])


def _entry(name: str, value: type) -> str:
    """A block is made at run time, from the class that has its docstring and its methods."""
    is_block = name.endswith("Block")
    options = {"heading": name, "toc_label": name}
    if inspect.isclass(value):
        options["members"] = "[solution, refine, to_plan]" if is_block else "false"
    settings = "".join(f"\n      {key}: {setting}" for key, setting in options.items())
    return f"::: {value.__module__}.{value.__name__}{'Data' * is_block}\n    options:{settings}"
