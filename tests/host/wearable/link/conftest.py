from support.link_fixtures import counts, expected, model, runtime  # noqa: F401
