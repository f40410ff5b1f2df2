"""Case and plan files, to and from objects."""

from npiplan.files.case_reader import read_case, read_upload
from npiplan.files.case_writer import case_files, case_toml, write_case
from npiplan.files.paths import EXAMPLES
from npiplan.files.plan_reader import PlanTable, read_plan
from npiplan.files.plan_writer import plan_csv
from npiplan.files.workbook_writer import case_workbook

__all__ = [
    "EXAMPLES",
    "PlanTable",
    "case_files",
    "case_toml",
    "case_workbook",
    "plan_csv",
    "read_case",
    "read_plan",
    "read_upload",
    "write_case",
]
