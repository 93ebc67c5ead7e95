import re
import zoneinfo
from datetime import UTC, datetime

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from imagesearch.models import Image
from searchsite.timezones import COOKIE
from sparsesearch.django.jobs import start_job
from sparsesearch.django.models import Job
from tests.support.browser import log_in, open_page

WHEN = datetime(2026, 7, 1, 22, 30, tzinfo=UTC)


@pytest.fixture
def job(db):
    job = start_job("sync", {"collection": "images"})
    Job.objects.update(created=WHEN)
    return job


@pytest.mark.parametrize(
    ("zone", "shown"),
    [
        ("Asia/Tokyo", "2 July 2026, 07:30 JST"),
        ("America/New_York", "1 July 2026, 18:30 EDT"),
        *((bad, "1 July 2026, 22:30 UTC") for bad in ["", "Mars/Olympus", "Asia", "../x", "a%00"]),
    ],
)
def test_pages_show_times_in_the_viewers_zone(admin_client, job, zone, shown):
    admin_client.cookies[COOKIE] = zone

    assert shown in admin_client.get(job.get_absolute_url()).text
    assert timezone.get_current_timezone_name() == "UTC"


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_a_capture_time_stays_as_on_the_cameras_clock(admin_client, pictures, zone):
    Image.objects.update(taken_at=datetime(2008, 3, 15, 10, 30, tzinfo=UTC))
    key = pictures["red"].pk
    admin_client.cookies[COOKIE] = zone

    detail = admin_client.get(f"/images/{key}/").text
    form = admin_client.get(f"/admin/imagesearch/image/{key}/change/").text

    assert "15 March 2008" in detail
    assert "10:30" in detail
    assert re.search(r'value="2008-03-15.10:30', form)


def test_the_api_stays_in_utc(keyed, job):
    keyed.cookies[COOKIE] = "Asia/Tokyo"

    assert keyed.get(f"/api/v1/jobs/{job.pk}").json()["created"] == "2026-07-01T22:30:00Z"


def test_a_browser_reports_its_zone(site, browser):
    site.serve()
    with open_page(browser, timezone_id="Asia/Tokyo") as page:
        log_in(page, site)
        page.goto(f"{site.url}/admin/sparsesearch/generation/")

        expect(page.locator("#status")).to_contain_text("JST")


def test_older_names_are_known_on_a_system_with_no_zones_of_its_own():
    zoneinfo.reset_tzpath([])
    try:
        assert "Asia/Calcutta" in zoneinfo.available_timezones()
    finally:
        zoneinfo.reset_tzpath()
