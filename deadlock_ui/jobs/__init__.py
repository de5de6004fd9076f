"""Runs the pages' computations: cached, once each, in bounded pools, and stopped if abandoned."""
