"""What tests share: a real server, and references that have no method in common with the solvers."""
