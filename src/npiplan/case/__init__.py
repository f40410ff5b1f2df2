"""What a case is: its schema, and the checks that span several keys. Nothing here opens a file."""

from npiplan.case.case import Case
from npiplan.case.sections import Level, Pin, Region, ScheduleRow
from npiplan.case.supplies import Allotment

__all__ = ["Allotment", "Case", "Level", "Pin", "Region", "ScheduleRow"]
