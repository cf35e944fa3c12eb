import re
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.reading import read_instance
from flowfront_solvers.formats.sheet_reading import read_sheets

CLEAN = "Job,Fräsen,Paint,Due date,Weight\nGear box,1.5,3,1200,2\nB,4,,12,1\nC,2,0,7,3\n"
ROWS = [
    ["Job", "Fräsen", "Paint", "Due date", "Weight"],
    ["Gear box", 1.5, 3, 1200, 2],
    ["B", 4, None, 12, 1],
    ["C", 2, 0, 7, 3],
]
SHOP = {
    "name": "orders",
    "jobs": ["Gear box", "B", "C"],
    "stages": ["Fräsen", "Paint"],
    "machines": [1, 1],
    "route": [0, 1],
    "permutation": True,
    "processing": [[1.5, 3], [4, None], [2, 0]],
    "due": [1200, 12, 7],
    "weight": [2, 1, 3],
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": GERMAN.encode("cp1252"),
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": GERMAN.replace("1200", "1\xa0200"),
    "quoted decimal comma": CLEAN.replace("1.5", '"1,5"'),
    "separator line": "sep=;\n" + GERMAN,
    "titles": "Plan, week 12\nExported;2027-01-01\nOrder;4711\n;;;;\n" + GERMAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "padding tabs": CLEAN.replace(",", ",\t"),
    "all quoted": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "margins": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "other headings": CLEAN.replace("Job", "ORDER NO.").replace("Due date", "due_date"),
    "unknown name heading": CLEAN.replace("Job", "Werkstück").replace("Weight", "priority"),
    "units": CLEAN.replace("Paint", "Paint [min]").replace("date", "date (minutes)"),
    "row of units": CLEAN.replace("Weight\n", "Weight\n,min,min,min,\n"),
    "dash": CLEAN.replace(",,", ",-,"),
    "ruled line": CLEAN.replace("Weight\n", "Weight\n,-,---,-,-\n"),
    "total and remark": CLEAN + "Total,7.5,3,,\n\nPrinted by planning\n",
    "repeated header": CLEAN.replace("\nC", "\nJob,Fräsen,Paint,Due date,Weight\nC"),
    "decomposed accent": CLEAN.replace("ä", "a\u0308"),
    "workbook": {"Sheet1": ROWS},
    "offset workbook": {
        "Notes": [["Read me"]],
        "Plan": [["Week 12"], [], *([None, *row] for row in ROWS)],
    },
    "numbers as text": {"Sheet1": [ROWS[0], ["Gear box", "1,5", " 3", "1200", 2], *ROWS[2:]]},
}


def times(path, **options):
    return read_instance(path, **options).to_dict()["processing"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["orders.csv", "orders.txt"])
def test_files_as_people_save_them_give_the_same_shop(saved, form, name):
    assert read_instance(saved(FORMS[form], name)).to_dict() == SHOP


def test_the_description_tells_how_the_table_was_understood(saved):
    path = saved("Plan\nOrder;Customer;Cut;Paint;Cut;Qty;Due\nA;x;1,5;;2;9;8\nB;y;1;2;3;9;8\n")
    said = []
    assert read_instance(path, explain=said.append, machines="paint=2").route == (0, 1, 0)
    assert said[0].splitlines() == [
        f"{path}: 2 jobs, 2 stages (header in line 2, separated by semicolons)",
        "  names:     'Order'",
        "  stages:    Cut > Paint (2 machines) > Cut",
        "  re-entry:  steps with the same name share their machines",
        "  due dates: 'Due'",
        "  skipped:   1 of the operations, for empty cells",
        "  rules:     numbers have a decimal comma",
        "  ignored:   the title 'Plan'; 'Customer'; 'Qty' "
        "(times count per job, unless --times per-piece)",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("5,3,8\n2,7,4\n", [[5, 3, 8], [2, 7, 4]]),
        ("A,5,3\nB,2,7\n", [[5, 3], [2, 7]]),
        ("My plant\n5;3,5;8\n2;7;4\n", [[5, 3.5, 8], [2, 7, 4]]),
        ("job,1,2\n7,5,3\n8,2,7\n", [[5, 3], [2, 7]]),
        (",0,1\n0,5,3\n1,2,7\n", [[5, 3], [2, 7]]),
        ("Job,Cut,Note\nA,1,x; y\nB,2,p; q\nC,3,r; s\n", [[1], [2], [3]]),
        ("Week,12\nJob,Cut\nA,1\nB,2\n", [[1], [2]]),
        ("Report,Plant A,Draft\nJob,Cut\nA,1\nB,2\n", [[1], [2]]),
        ("Cut,Weld\nmin,min\n1,2\n", [[1, 2]]),
        ("A,B,C,D\n1,2,3,4\n", [[1, 2, 3, 4]]),
        ("Cutting time\n5\n6\n", [[5], [6]]),
        ("job cut weld\nA 1,5 2\nB  3  4,5\n", [[1.5, 2], [3, 4.5]]),
        ("Job,Cut\nGear 1,5\nGear 2,6\n", [[5], [6]]),
        ("Job,Cut,Weld\nA,,\nB,1,\nC,,\n", [[None, None], [1, None], [None, None]]),
        ("Job,Cut,Weld\nA,1.250,2\n", [[1.25, 2]]),
        ("Job;Cut;Weld\nA;1,250;2\n", [[1.25, 2]]),
        ("Job,Cut,Weld,Total,Order date\nA,1,2,3,2027-01-01\n", [[1, 2]]),
    ],
)
def test_other_ordinary_tables(saved, text, expected):
    assert times(saved(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Job,Cut,Weld\nA,1,2\nB,1\n", "csv:3: The row has 2 cells, but the header has 3"),
        ("Job,Cut,Weld\nA,1,2\nB\n", "csv:3: The row has 1 cell, but"),
        ("Job,Cut,Weld\nA,1,2\nB,1,5,2\n", "csv:3: Column 4 holds '2' but has no heading"),
        ("Job,Cut\nA,1\nB,-2\n", "csv:3: 'Cut': -2 is negative"),
        ("Job,Cut\nA,1\nB,NaN\n", "'NaN' is not a number"),
        ("Job,Cut,Weld\nA,1,#REF!\n", "'#REF!' is not a number"),
        ("Job,Cut,Weld\nA,1,5 min\n", "'5 min' is not a number"),
        ("Job,Cut\nA,1:30\n", "'1:30' is a clock time"),
        ("Job,Cut\nA,1\nB,2027-01-05\n", "is a date, where a length of time is needed"),
        ("Job,Cut,Due\nA,1,2027-03-02\n", "'2027-03-02' is a calendar date. Give --start"),
        ("Job,Cut,Due\nA,1,02/03/2027\n", "day and month could be confused"),
        ("Job,Cut,Due\nA,1,46448\n", "day numbers"),
        ("Job,Cut,Due\nA,1,31.02.2027\n", "csv:2: 'Due': There is no date '31.02.2027'"),
        ("Job,Cut,Due,Deadline\nA,1,5,6\n", "both head a due column"),
        ("Job;Cut\nA;1.250\n", "'1.250' could be 1.25 or 1250"),
        ("Job,Cut (min),Dry (h)\nA,1,2\n", "in different units"),
        ("Job,Cut,Weld,Gizmo\nA,1,2,900\n", "'Gizmo' may not be a stage"),
        ("Job,Machine,Time\nA,x,5\nA,y,6\nB,y,1\nB,x,1\n", "csv:4: Job B takes"),
        ("Machine,Gate,Rail\nHobart,1,5\n", "suggests a row per stage"),
        ("Lfd,Cut\n1,5\n2,5\n3,5\n4,5\n", "could hold job numbers or times"),
        ("0,1,2\n5,6,7\n", "could be headings"),
        ('Job,Cut\n"A,1\nB,2\n', "csv:2: The row cannot be split"),
        ("Job,Cut\n", "No row holds"),
        ("Job,Cut\n" + "1," * 20_000, "csv:2: The row has over 16,384 cells"),
        ("Job,Due\nA,5\n", "No column holds times"),
        ("Job,Cut\n" + "A,1\n" * 30_000, "30,000 jobs are more than the limit"),
    ],
    ids=range(26),
)
def test_a_fault_or_a_doubt_is_refused_by_name(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_instance(saved(text))


def test_options_settle_doubts(saved):
    assert times(saved("Job;Cut\nA;1.250\n"), decimal=",") == [[1250]]
    assert times(saved("Job,Cut (min),Dry (h)\nA,5,1.1\n"), time_unit="min") == [[5, 66]]
    assert times(saved("Pos,Cut,Release,Weld\n1,5,9,6\n"), columns="weld, Cut") == [[6, 5]]
    assert times(saved("5 3 8\n2 7 4\n", "a.txt"), format="table") == [[5, 3, 8], [2, 7, 4]]
    book = saved({"May": [["Job", "Cut"], ["A", 1]], "June": [["Job", "Cut"], ["A", 2.125]]})
    assert times(book, sheet="june", decimal=",") == [[2.125]]


@pytest.mark.parametrize(
    "content",
    [
        "Job,Cut,Due\nA,1:30,2027-03-02\nB,26:00:30,2027-03-01T07:30\n",
        "Job;Cut;Due\nA;01:30;2 Mar 2027\nB;26:00:30;1.3.2027 7:30\n",
        {
            "Jobs": [
                ["Job", "Cut", "Due"],
                ["A", time(1, 30), date(2027, 3, 2)],
                ["B", timedelta(hours=26, seconds=30), datetime(2027, 3, 1, 7, 30)],
            ]
        },
    ],
)
def test_dates_and_clock_times_are_converted_on_request(saved, content):
    shop = read_instance(saved(content), start=datetime(2027, 3, 1, 6), time_unit="minutes")
    assert (shop.processing.tolist(), shop.due.tolist()) == ([[90], [1560.5]], [18 * 60, 90])
    assert max(read_instance(saved(content), start="2027-04-01", time_unit="minutes").due) < 0


@pytest.mark.parametrize(
    ("content", "machines"),
    [
        (CLEAN, "1,3"),
        (CLEAN, [1, 3]),
        (CLEAN, {"paint": 3}),
        (CLEAN + "Machines,,3,,\n", None),
        ({"Machines": [["Stage", "Count"], ["PAINT", 3], ["Fräsen", 1]], "Plan": ROWS}, None),
        ({"Plan": ROWS, "machines": [["Paint", "Fräsen"], [3, 1]]}, None),
        ({"Plan": ROWS, "Machines": [[1], [3]]}, None),
        ({"Plan": ROWS, "Machines": [[9, 9]]}, "Paint=3"),
    ],
)
def test_machine_counts(saved, content, machines):
    shop = read_instance(saved(content), machines=machines)
    assert (shop.machines, shop.jobs) == ((1, 3), ("Gear box", "B", "C"))


MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
NONE = [[0] * 3] * 3
SHUFFLED = [["from/to", "C", "gear box", "B"], ["B", 4, 3, "x"], ["C", None, 5, 6]]
SHUFFLED += [["Gear box", 2, "-", 1]]


@pytest.mark.parametrize(
    ("sheets", "setup"),
    [
        ({"Setups": MATRIX}, [MATRIX, MATRIX]),
        ({"Setup Paint": [["Minutes"], *SHUFFLED]}, [NONE, MATRIX]),
        ({"Changeovers": NONE, "Fräsen setup": SHUFFLED}, [MATRIX, NONE]),
    ],
)
def test_setups_from_sheets(saved, sheets, setup):
    shop = read_instance(saved(sheets | {"Plan": ROWS}))
    assert (shop.setup.tolist(), shop.first_setup) == (setup, None)


def test_setups_from_files(saved, tmp_path):
    saved(CLEAN)
    saved("0 1 2\n3 0 4\n5 6 0\n", "bare.txt")
    saved(";Gear box;B;C\nfirst;7;8;9,5\nGear box;;0;0\nB;0;;0\nC;0;0;\n", "first.csv")

    def read(setups):
        return read_instance("orders.csv", folder=tmp_path, setups=setups)

    assert read("bare.txt").setup.tolist() == [MATRIX, MATRIX]
    assert read("Paint=bare.txt").setup.tolist() == [NONE, MATRIX]
    assert read(["bare.txt", "first.csv"]).first_setup.tolist() == [[0, 0, 0], [7, 8, 9.5]]


@pytest.mark.parametrize(
    ("sheets", "options", "message"),
    [
        ({}, {"machines": "1,2,3"}, "3 entries for 2 stages"),
        ({}, {"machines": "Pain=2"}, "Did you mean 'Paint'?"),
        ({}, {"machines": "1,1.5"}, "machines in Paint must be a whole number"),
        ({}, {"sheet": "Plans"}, "Did you mean 'Plan'?"),
        ({}, {"columns": "Pain"}, "no column 'Pain'"),
        ({"Setup Weld": MATRIX}, {}, "no stage 'weld'"),
        ({"Setup": MATRIX[:2]}, {}, "one row and one column for each of the 3 jobs"),
        ({"Setup": [*SHUFFLED[:3], ["D", 1, 1, 1]]}, {}, "[Setup]:4: There is no job 'D'"),
        ({"Setup": [*MATRIX[:2], [5, -6, 0]]}, {}, "[Setup]:3: -6 is negative"),
        ({"Plan": [*ROWS, ["D", "=B2*2", 1, 1, 1]]}, {}, "formula '=B2*2' has no stored value"),
    ],
)
def test_faulty_sheets_and_options(saved, sheets, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_instance(saved({"Plan": ROWS} | sheets), **options)


def test_a_zip_bomb_is_refused_unopened(saved):
    path = saved({"Plan": ROWS})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(8 * 2**20))
    with pytest.raises(InputError, match="unpacks to 8 MB"):
        read_instance(path)


def test_a_table_of_2000_jobs_and_100_stages(saved):
    header = ",".join(["Job", *(f"M{stage}" for stage in range(100))])
    text = "\n".join([header, *(f"J{job}" + f",{job}" * 100 for job in range(2000))])
    assert read_instance(saved(text)).processing.sum() == 100 * sum(range(2000))


def test_a_plain_sheet_keeps_its_line_numbers(saved):
    [sheet] = read_sheets(saved("f1;f2\n\n1,5;2\n"))
    assert sheet.rows == [(1, ["f1", "f2"]), (3, ["1,5", "2"])]
    assert [sheet.number(text) for text in ("1,5", "f1", "nan", "1e999")] == [1.5, None, None, None]
