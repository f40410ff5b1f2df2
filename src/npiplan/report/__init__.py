"""Charts, and the report that holds them."""

from npiplan.report.charts import chart, chart_svg
from npiplan.report.drawing import save_chart

__all__ = ["chart", "chart_svg", "save_chart"]
