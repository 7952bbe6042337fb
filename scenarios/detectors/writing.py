"""Write an imported road as a scenario with its data beside it: all of the files, or none."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import tomli_w

from scenarios.detectors.recognizing.column_names import LENGTH_M
from scenarios.errors import InputError
from scenarios.files.outputs import check_out
from scenarios.measured import Measured, SpeedField, save_field
from scenarios.weather import Solar

MAX_SUGGESTED_SENSORS = 8

PageWriter = Callable[[SpeedField, Path], object]


@dataclass(frozen=True)
class Targets:
    """The files of one scenario, which share a folder and the start of their names."""

    scenario: Path
    weather: Path | None
    """The user's weather file."""
    page: PageWriter | None

    @property
    def field(self) -> Path:
        return self.scenario.with_suffix(".field.parquet")

    @property
    def weather_copy(self) -> Path | None:
        """A weather file that is already beside the scenario stays as it is."""
        if self.weather is None or self.weather.resolve().parent == self.scenario.resolve().parent:
            return None
        suffixes = self.weather.suffixes[-2 if self.weather.suffix.lower() == ".gz" else -1 :]
        return self.scenario.with_suffix(".weather" + "".join(suffixes))

    def paths(self) -> list[Path]:
        page = self.scenario.with_suffix(".html") if self.page else None
        return [path for path in (self.scenario, self.field, self.weather_copy, page) if path is not None]

    def check(self, inputs: Sequence[Path], force: bool) -> None:
        """Refuse before any work is done if writing would destroy something."""
        if not self.scenario.name:
            raise InputError(f"{self.scenario} is a folder; choose another --out, such as road.toml")
        beside = [path.name.removeprefix(self.scenario.stem) for path in self.paths()[1:]]
        check_out(self.scenario, "road.toml", inputs, force, beside)

    def write(self, field: SpeedField, measured: Measured, solar: Solar, sources: Sequence[Path]) -> None:
        folder = self.scenario.parent
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder, prefix=".import-") as name:
                staging = Path(name)
                text = self._toml(field, measured, solar, sources)
                (staging / self.scenario.name).write_text(text, encoding="utf-8", errors="replace")
                if self.weather and self.weather_copy:
                    shutil.copyfile(self.weather, staging / self.weather_copy.name)
                with ThreadPoolExecutor(1) as background:
                    saved = background.submit(save_field, field, staging / self.field.name)
                    if self.page:
                        self.page(field, staging / self.paths()[-1].name)
                    saved.result()
                for path in reversed(self.paths()):  # the scenario appears last, once its data are there
                    (staging / path.name).replace(path)
        except OSError as error:
            raise InputError(
                f"{self.scenario} cannot be written: {error.strerror}. Choose another --out."
            ) from None

    def _toml(self, field: SpeedField, measured: Measured, solar: Solar, sources: Sequence[Path]) -> str:
        dates, stations = field.dates, len(field.posts)
        chosen = measured.model_dump(exclude_defaults=True)
        place = solar.model_dump(exclude_none=True, exclude_defaults=True)
        if self.weather:
            place["file"] = (self.weather_copy or self.weather.resolve()).name
        origin = sources[0].name + (f" and {len(sources) - 1} more" if len(sources) > 1 else "")
        length = f"{field.positions_m[-1] / LENGTH_M[field.post_unit]:.1f} {field.post_unit}"
        lines = [
            "# A measured road, written by `roamsense import`. "
            "Keep it in one folder with the files it names.",
            _line("format", 1),
            _line("name", self.scenario.stem),
            _line("description", f"{stations} stations over {length}, from {origin}"),
            "",
            "[measured]",
            _line("file", self.field.name),
            f"# It holds the days from {dates[0]} to {dates[-1]}. To use only some:",
            _choice(chosen, "days", "weekdays", 'or "weekends", or a list such as ["tue", "wed"]'),
            _choice(chosen, "first_date", dates[0]),
            _choice(chosen, "last_date", dates[-1]),
            _choice(chosen, "skip_dates", [dates[0]], "holidays, road works"),
            "# Each day is scored with all the others as its history, unless they are split:",
            _choice(chosen, "test_from", dates[2 * len(dates) // 3], "earlier days are history only"),
            "",
            "[fleet]",
            _line("sensors", suggested_sensors(stations))
            + f"  # of {stations} stations; two stay at the ends",
            "",
        ]
        if place:
            lines += ["[solar]", *(_line(key, value) for key, value in place.items())]
        else:
            lines += [
                "# A default site's sun stands in until you give a weather file, or the road's place:",
                "# [solar]",
                '# file = "weather.epw"  # TMY3, EPW, NSRDB or PVGIS; or set latitude and longitude',
            ]
        return "\n".join(lines) + "\n"


def suggested_sensors(stations: int) -> int:
    """About one for every four stations, and at least one that can move."""
    return min(stations, max(3, min(MAX_SUGGESTED_SENSORS, (stations + 3) // 4)))


def _line(key: str, value: object) -> str:
    if isinstance(value, list | tuple):
        return f"{key} = [{', '.join(_line(key, item).split(' = ', 1)[1] for item in value)}]"
    return tomli_w.dumps({key: value}).strip()


def _choice(chosen: dict[str, object], key: str, example: object, remark: str = "") -> str:
    """A key that was chosen, or else an example of it as a comment."""
    if key in chosen:
        return _line(key, chosen[key])
    return f"# {_line(key, example)}  # {remark}" if remark else f"# {_line(key, example)}"
