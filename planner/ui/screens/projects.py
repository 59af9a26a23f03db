"""Start, open, rename, download and delete projects."""

import datetime

import streamlit as st

from planner.common.errors import InputError, about_file
from planner.common.wording import counted
from planner.projects import backup, store
from planner.projects.database import StoreError
from planner.projects.project import MAX_FILE_MB, Project, read_project
from planner.projects.workspace import Workspace
from planner.ui import frame, saving, widgets


def draw(workspace: Workspace) -> None:
    left, right = st.columns([60, 40], gap="large")
    with right:
        _this_project(workspace)
        _new_project(workspace)
    with left:
        widgets.heading("Projects", "Each saves itself at every change, roads included.")
        for entry in store.entries():
            _entry(workspace, entry)
        try:
            backup.update()
        except StoreError as error:
            widgets.note("warning", f"The backup is not up to date. {error}")


def _entry(workspace: Workspace, entry: store.Entry) -> None:
    saved = datetime.datetime.fromtimestamp(entry.saved_at)
    with st.container(
        border=True, horizontal=True, vertical_alignment="center", key=f"entry-{entry.id}"
    ):
        is_open = " · open in this tab" if entry.id == workspace.id else ""
        widgets.heading(
            entry.name, f"{counted(entry.towers, 'tower')} · saved {saved:%d %b %Y, %H:%M}{is_open}"
        )
        if st.button("Open", key=f"open-{entry.id}"):
            workspace.open(entry.id)
            widgets.go_to("Map")
        if st.button("Delete", key=f"delete-{entry.id}"):
            _confirm_deletion(workspace, entry)


@st.dialog("Delete this project?")
def _confirm_deletion(workspace: Workspace, entry: store.Entry) -> None:
    widgets.note("warning", f"“{entry.name}” and its plans will be gone for good.")
    with st.container(horizontal=True):
        if st.button("Delete for good", type="primary"):
            try:
                store.delete(entry.id)
            except InputError as error:  # a dialog runs outside the frame, which would show it
                workspace.tell(str(error), "error")
                st.rerun()
            if entry.id == workspace.id:
                workspace.drop_job()
                del st.session_state.workspace, st.query_params["project"]
            st.rerun()
        if st.button("Keep it"):
            st.rerun()


def _this_project(workspace: Workspace) -> None:
    widgets.heading("This project")
    name = st.text_input("Name", workspace.project.name, key=f"name-{workspace.epoch}").strip()
    if name and name != workspace.project.name:
        workspace.rename(name)
    with st.container(horizontal=True):
        saving.download_project("Download", workspace)
        if st.button("Make a copy"):
            workspace.catch_up()
            workspace.open_new(workspace.project)
            st.rerun()


def _new_project(workspace: Workspace) -> None:
    widgets.heading("Another project")
    with st.form("new", border=False):
        name = st.text_input("Name of the new project", placeholder="Spring inspection").strip()
        if st.form_submit_button("Start empty", type="primary"):
            workspace.open_new(Project(name=name or "New project"))
            widgets.go_to("Area")
    if st.button("Start with the demo town"):
        workspace.open_new(frame.demo_project())
        widgets.go_to("Map")
    upload = st.file_uploader(
        "Open a project file (.towerhop)",
        key=widgets.upload_key("project"),
        max_upload_size=MAX_FILE_MB,
    )
    if upload and upload.file_id != st.session_state.get("project_file_read"):
        try:
            with about_file(upload.name):
                project = read_project(upload.getvalue())
        except InputError as error:
            widgets.note("error", str(error))
        else:
            # The file stays in its field, and must not be opened again after “Stay here”.
            st.session_state.project_file_read = upload.file_id
            workspace.open_new(project, is_from_file=True)
            widgets.go_to("Map")
