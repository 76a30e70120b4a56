"""Great Expectations suites, one module a dataset. Their results decide the verdict."""
