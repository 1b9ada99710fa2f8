"""The steps of a build. Each takes a StepOutput first; all else that it depends on is in its arguments."""
