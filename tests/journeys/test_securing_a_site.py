"""What only a real installation shows: its production settings, and limits that its processes share."""

import re
from concurrent.futures import ThreadPoolExecutor
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, build_opener


def test_the_deployment_check_is_clean_with_production_settings(kenshin):
    kenshin.env |= {"KENSHIN_HTTPS": "on", "KENSHIN_ALLOWED_HOSTS": "billing.example.com"}
    assert "no issues" in kenshin("check", "--deploy", "--fail-level", "WARNING").stdout


def test_without_redis_two_servers_count_wrong_passwords_together(demo):
    def guess(site):
        browser, url = build_opener(HTTPCookieProcessor(CookieJar())), f"{site}/account/login/"
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', browser.open(url).read().decode())[1]
        form = {"csrfmiddlewaretoken": token, "login": "demo-clerk", "password": "wrong"}
        return browser.open(url, urlencode(form).encode()).read().decode()

    with demo.serving() as one, demo.serving() as other, ThreadPoolExecutor(4) as pool:
        pages = list(pool.map(guess, [one, other] * 4))
    assert sum("パスワードが違います" in page for page in pages) == 5
    assert sum("上限に達しました" in page for page in pages) == 3
