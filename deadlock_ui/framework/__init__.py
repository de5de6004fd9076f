"""What every page is built from: links, controls, panels, charts, the shell and wording."""
