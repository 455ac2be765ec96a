// name: relation-entries
// What the mapped reactions consume and produce of some species.
// params: network, species
MATCH (r:Reaction)-[c:CONSUMES]->(s:Species {network: $network})
WHERE s.id IN $species AND r.kind = 'mapped'
RETURN r.id AS reaction, s.id AS species, -c.coefficient AS entry
UNION ALL
MATCH (r:Reaction)-[p:PRODUCES]->(s:Species {network: $network})
WHERE s.id IN $species AND r.kind = 'mapped'
RETURN r.id AS reaction, s.id AS species, p.coefficient AS entry
