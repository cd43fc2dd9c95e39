"""The page for a new test, worked by its widgets with no browser."""

import ipywidgets as widgets

from kcore.lab.parts import within

LOG, CHANNELS, PERIOD, BODY, INSTRUMENTS, TEST, RESULT, STATION = range(8)


def stage(page, number):
    page.tabs.selected_index = number
    return page.stages[number]


def control(page, number, description):
    found = within(stage(page, number).box)
    return next(each for each in found if getattr(each, "description", "") == description)


def texts(page, number):
    return " ".join(w.value for w in within(stage(page, number).box) if isinstance(w, widgets.HTML))


def dimension(page, name):
    return next(w for w in within(stage(page, BODY).box) if f"kcore-body-{name}" in w._dom_classes)


def field_of(page, number, key):
    return next(each for each in stage(page, number).fields() if ".".join(each.key) == key)


def unfold(page, number):
    while folds := [
        w for w in within(stage(page, number).box) if "▸" in getattr(w, "description", "")
    ]:
        folds[0].click()


def select(page, *names):
    columns = stage(page, CHANNELS).columns
    columns.value = [value for _, value in columns.options if value[1].name in names]


def bar(page, description):
    return next(
        w for w in page.box.children[2].children if getattr(w, "description", "") == description
    )


def issue_on(page, day, replacing=False):
    page.stages[RESULT].replacing.value = replacing
    control(page, RESULT, "Issue").click()
    if page.stages[RESULT].issuing.is_open:  # else it is refused at once
        control(page, RESULT, "Date of issue").value = day
        control(page, RESULT, "Issue the annex").click()


def withdraw_on(page):
    control(page, RESULT, "Withdraw").click()
    control(page, RESULT, "It was never sent: withdraw it").click()
