"""Solvers in numpy that share no code with coband. Each works on one digital `downlink.Band`."""
