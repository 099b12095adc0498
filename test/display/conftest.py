import pytest
from browser import started_browsers


@pytest.fixture(scope="module")
def browsers_of_module():
    with started_browsers() as browsers:
        yield browsers


@pytest.fixture
def browsers(browsers_of_module):
    yield browsers_of_module
    browsers_of_module.close_tabs()


@pytest.fixture(params=["chromium", "firefox"])
def browser(browsers, request):
    return browsers.get(request.param)
