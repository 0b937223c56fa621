import csv
import io
import re
import tracemalloc
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bubblevision import InputError
from bubblevision.common import units
from bubblevision.common.tables import Column, cells, read_table

COLUMNS = {
    "name": Column(text=True),
    "gas_velocity": Column(units.VELOCITY, ("Ug",)),
    "column_diameter": Column(units.LENGTH, ("D",)),
    "d32": Column(units.LENGTH),
    "temperature": Column(units.TEMPERATURE),
    "viscosity": Column(units.VISCOSITY),
    "holdup": Column(units.FRACTION),
}
PLAIN = "name,gas_velocity [cm/s],d32 [µm],temperature [°C]\nrun é,2.5,1250,20\n"
MEANT = [{"name": "run é", "gas_velocity": 0.025, "d32": 0.00125, "temperature": 293.15}]
seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, COLUMNS)

    return read


def values(table):
    return [
        {name: row.text(name) if name == "name" else row.value(name) for name in table.header}
        for row in table.rows
    ]


def workbook(*sheets, percent=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell in percent:
            sheet[cell].number_format = "0.0%"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("2.5", '"2,5"'),
        PLAIN.replace(",", " , "),
        PLAIN.replace("\n", ",\n"),
        'Campaign of May, 2" column\n\n' + PLAIN.replace("\n", "\n,,,\n\n"),
        '# a "remark\n' + PLAIN + "# another, with 1,2\n",
        "# " + PLAIN,
        PLAIN + "Total,2.5,1250,20",
        PLAIN.replace("2.5", "\uff12\uff0e\uff15"),
        PLAIN.replace("]\n", "]\n-,cm/s,µm,°C\n"),
        "NAME,GAS VELOCITY [CM/S],D32 [Mm],TEMPERATURE [°C]\nrun é,2.5,1.25,20",
        "Name,Gas Velocity (cm/s),D32 / um,TEMPERATURE in C\nrun é,2.5,1250,20",
        "name,Ug_m_s,d₃₂_mm,temperature_K\nrun é,2.5E-02,1.25,293.15",
        "name,Ug,d32,temperature\n,cm/s,[µm],°C\nrun é,2.5,1250,20",
        "name,Ug,d32 [m],temperature\nrun é,2.5 cm/s,1.25mm,68 F",
        'name,Ug [cm/s],d32 [um],temperature [C]\nrun é,2.5,"1,250.0",20',
        "name;Ug [cm/s];d32 [um];temperature [C]\nrun é;2,5;1 250;20",
        "name;Ug [cm/s];d32 [mm];temperature [C]\nrun é;2,5;1,250;20",
        workbook(
            [["Read me"]],
            [["Title"], [], PLAIN.split("\n")[0].split(","), ["run é", 2.5, "1250", 20]],
        ),
    ],
    ids=lambda content: "",
)
def test_one_table_in_many_forms(read, content):
    assert values(read(content)) == MEANT


@pytest.mark.parametrize("unit", ["cP", "mPa·s", "mPa s", "mPa.s", "MPA·S"])
def test_spellings_of_viscosity(read, unit):
    assert values(read(f"viscosity [{unit}]\n1.5")) == [{"viscosity": 0.0015}]


def test_a_cell_shown_in_percent_is_not_divided_twice(read):
    table = read(workbook([["holdup [%]"], [0.125], [12.5]], percent=["A2"]))
    assert values(table) == [{"holdup": 0.125}] * 2


def test_an_experiment_may_be_called_by_a_hash(read):
    assert values(read("name,holdup\n#3,0.1\n")) == [{"name": "#3", "holdup": 0.1}]


def test_what_is_not_read_is_said(read):
    table = read("d [mm],d32 [mm],notes,#mine\n4,5,fine,1")
    assert list(table.header) == ["d32"]  # d is not D
    (warning,) = table.warnings
    assert "'d [mm]' is not used" in warning
    rows = [["holdup"], [0.1]]
    assert "only 'Sheet'" in read(workbook(rows, rows)).warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("gas_velocty [cm/s],holdup\n1,0.1", "row 1: the column .* did you mean 'gas_velocity'"),
        ("title\nd32 [kg]\n1", "t.csv, row 2, d32: 'kg' is no unit of length"),
        ("d32\n4", r"row 1, d32: it has no unit; head the column like 'd32 \[mm\]'"),
        ("d32\n4mm\n\n5", "row 4, d32: it has no unit"),
        ("d32 [mm]\n4\nfour", "row 3, d32: 'four' is not a number"),
        ("d32 [mm]\n4-5", "row 2, d32"),
        ("d32 [mm]\n1e999", "not a plain number"),
        ("name;d32 [um]\na;1,250", "could mark decimals or thousands"),
        ("holdup;d32 [um]\n0,1;1.250", "could mark decimals or thousands"),
        ("Ug [cm/s],holdup\n2,5,0,1", "row 2: it has more cells than the header"),
        ("Ug [cm/s],d32 [mm],holdup\n2,4,\n2,4,\n2,5,4,", "row 4: it has more cells"),
        ('name,holdup\n"a,0.1\nb,0.2\nc,0.3', "row 2: a cell does not end"),
        ("Ug [m/s],gas_velocity [m/s]\n1,2", "two columns give gas_velocity"),
        ("d32 [mm]\n", "no rows"),
        ("1,2\n3,4", "no header"),
        ("", "no header"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "not text"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (b"PK\x03\x04 cut short", "no readable workbook"),
        (workbook([["d32 [mm]", "holdup"], [4, "=1/8"]]), "row 2, holdup: '=1/8' is not a number"),
    ],
    ids=lambda content: "",
)
def test_a_fault_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        values(read(content))


def bomb():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as z:
        z.writestr("xl/sharedStrings.xml", bytes(cells.MAX_UNPACKED_BYTES + 1))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: bytes(cells.MAX_BYTES + 1), "40 MB"),
        (lambda: "holdup" + ",x" * cells.MAX_COLUMNS, "200 columns"),
        (lambda: "holdup,name\n" + "," * 10_000_000, "100,000 characters in a line"),
        (lambda: "holdup,name\n" + ("," * 50_000 + "\n") * 81, "4,000,000 cells"),
        (bomb, "200 MB when unpacked"),
    ],
)
def test_an_oversized_table_is_refused_in_little_memory(read, make, limit):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=re.escape(limit)):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 250e6
    finally:
        tracemalloc.stop()


def test_too_many_rows_are_refused(read):
    with pytest.raises(InputError, match="200,000 rows"):
        read("holdup\n" + "1\n" * cells.MAX_ROWS)


@seeded
@given(
    rows=st.lists(
        st.tuples(st.text('aé ,;"|', max_size=8).map("r{}x".format), st.floats(1e-9, 1e9)),
        min_size=1,
        max_size=5,
    ),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    style=st.sampled_from([".10g", ".9e", ".19f"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_is_written_is_read_or_called_ambiguous(read, rows, delimiter, mark, style, encoding):
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter)
    writer.writerow(["name", "d32 [mm]"])
    writer.writerows((name, f"{size:{style}}".replace(".", mark)) for name, size in rows)
    try:
        found = values(read(text.getvalue().encode(encoding)))
    except InputError as error:
        assert mark == ","
        assert "decimals or thousands" in str(error)
    else:
        assert found == [{"name": n, "d32": pytest.approx(d / 1000, rel=1e-8)} for n, d in rows]


@seeded
@given(st.text('0123456789.,;"\t\n-+eE% mµ#/[]=', max_size=60))
def test_any_text_gives_finite_values_or_a_message(read, text):
    try:
        found = values(read(b"d32 [mm],holdup\n" + text.encode("utf-8", "replace")))
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert all(v is None or abs(v) < float("inf") for row in found for v in row.values())


@pytest.mark.parametrize("code_page", ["gbk", "cp932", "cp949", "cp950"])
def test_east_asian_signs_in_english_headings(read, code_page):
    table = read("Ug [cm/s],d32 [μm],temperature [℃]\n1,3000,35\n".encode(code_page))
    assert [table.rows[0].value(name) for name in ("d32", "temperature")] == [0.003, 308.15]
    assert not table.warnings


def test_a_refusal_names_the_encoding_that_was_guessed(read):
    with pytest.raises(InputError, match="not UTF-8, and was read as"):
        read("name,d32 [μm]\nAréa,3000\n".encode("gbk"))
