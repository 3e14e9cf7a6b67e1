def test_the_reference_page_is_current(application):
    from docs.scripts.algorithm_reference import PAGE, reference

    assert PAGE.read_text("utf-8") == reference(), "run python -m docs.scripts.algorithm_reference"
