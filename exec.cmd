@rem npm scripts begin with `exec` so that signals reach Node, not a shell. Windows has no exec.
@%*
