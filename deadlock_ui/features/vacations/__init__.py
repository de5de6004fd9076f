"""The Vacations page: the time to deadlock when servers go off duty on a schedule."""
