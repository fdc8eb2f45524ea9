"""The job protocol, step by step, on each database."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from service.analyses.base import File, Outcome
from service.schemas.jobs import Notice
from service.store.jobs import NewJob


def outcome(mark):
    return Outcome(Notice(code=mark, detail=""), files=[File("out.txt", "text/plain", mark.encode())])


@pytest.fixture
def job(jobs):
    return jobs.create(lambda: NewJob("critical-plane", {}))[0]


@pytest.fixture
def lapsing(leases):
    """A store whose leases have expired as soon as they are taken."""
    return replace(leases, lease_s=-1)


def test_of_many_claims_one_wins(leases, job):
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(leases.claim_job, [job] * 8))
    assert [claim.attempt for claim in claims if claim] == [1]


def test_a_live_lease_is_left_alone(jobs, leases, lapsing, job):
    assert leases.renew_lease(lapsing.claim_job(job), 0.4)
    assert leases.requeue_lost_jobs(max_attempts=5) == 0
    assert (jobs.get(job).status, jobs.get(job).progress) == ("running", 0.4)


def test_a_worker_that_lost_its_lease_can_write_nothing(jobs, leases, lapsing, job):
    stale = lapsing.claim_job(job)
    assert leases.requeue_lost_jobs(max_attempts=5) == 1
    assert leases.take_unpublished() == [job]
    fresh = leases.claim_job(job)

    assert not leases.renew_lease(stale, 0.9)
    assert not leases.finish_job(stale, outcome("stale"))
    assert not leases.fail_job(stale, Notice(code="stale", detail=""))
    assert not leases.release_job(stale)
    assert leases.finish_job(fresh, outcome("fresh"))
    assert not leases.finish_job(fresh, outcome("twice"))
    assert (jobs.get(job).result["code"], jobs.file(job, "out.txt").content) == ("fresh", b"fresh")


def test_a_cancelled_job_takes_no_result(jobs, leases, job):
    claim = leases.claim_job(job)
    jobs.cancel(job)
    assert not leases.renew_lease(claim, 0.5)
    assert not leases.finish_job(claim, outcome("late"))
    assert (jobs.get(job).status, jobs.get(job).result, jobs.get(job).files) == ("cancelled", None, [])


def test_a_job_that_keeps_losing_its_worker_fails_at_the_cap(jobs, leases, lapsing, job):
    for _ in range(4):
        leases.release_job(leases.claim_job(job))  # Orderly stops do not count.
    statuses = []
    for _ in range(3):
        lapsing.claim_job(job)
        leases.requeue_lost_jobs(max_attempts=3)
        statuses.append(jobs.get(job).status)
    assert statuses == ["queued", "queued", "failed"]
    assert jobs.get(job).error.code == "worker_lost"


def test_only_stale_queued_jobs_are_published_again(jobs, leases, lapsing, job):
    leases.claim_job(jobs.create(lambda: NewJob("critical-plane", {}))[0])
    assert leases.take_unpublished() == []
    assert lapsing.take_unpublished() == [job]
    leases.mark_unpublished([job])
    assert (leases.take_unpublished(), leases.take_unpublished()) == ([job], [])


def test_long_jobs_are_claimed_oldest_first_and_each_once(jobs, leases, job):
    long = [jobs.create(lambda: NewJob("critical-plane", {}, is_long=True))[0] for _ in range(9)]
    assert (leases.claim_job(long[1]), leases.claim_long_job().job_id) == (None, long[0])
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda _: leases.claim_long_job(), range(8)))
    assert (sorted(claim.job_id for claim in claims), leases.next_long_job()) == (sorted(long[1:]), None)
    assert jobs.get(job).status == "queued"
