from knockon.pipelines.lake import LegFacts, Manifest, MetricFacts, Partition


def test_facts_that_an_earlier_release_did_not_record_have_defaults():
    recorded = {"rows": 3, "links": {"first": 3}, "partners": [], "covered": {}}
    manifest = Manifest(partitions={"legs/2021-03": Partition(key="k", facts=recorded)})
    assert manifest.facts(LegFacts) == {"2021-03": LegFacts(**recorded, inferred=0)}


def test_a_partition_that_was_never_finished_has_no_facts():
    marked_by_release_0_2 = Partition(facts={"is_wanted": True, "is_superseded": True})
    manifest = Manifest(partitions={"metrics/2021-03.learned": marked_by_release_0_2, "legs/2021-03": Partition()})
    assert manifest.facts(MetricFacts) == manifest.facts(LegFacts) == {}
