"""The sections of a case that point at files read only when they are needed."""

from pydantic import Field

from npiplan.case.fields import Section


class Observed(Section):
    """Series that `npiplan fit` and `npiplan backtest` read."""


class Map(Section):
    """Outlines for the report's map."""

    file: str = Field(description="Path of a GeoJSON file")
    key: str | None = Field(
        None, description="Feature property that holds the region's code or name; else found"
    )
