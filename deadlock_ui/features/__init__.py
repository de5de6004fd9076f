"""One folder a page: its form, its jobs and its views. `scenario` is shared by four pages."""
