// name: bond-changes
// Which bonds does a reaction break, form or change in order? Each is told by its two substrate
// atoms; a `copy` numbers the molecules among the substrates.
// params: network, reaction
MATCH (:Reaction {network: $network, id: $reaction})-[:CONSUMES]->(s:Species)-[:HAS_ATOM]->(a:Atom)
MATCH (a)-[c:BOND_CHANGE]->(b:Atom)
WHERE c.reaction = $reaction
MATCH (b)<-[:HAS_ATOM]-(other:Species)
RETURN CASE WHEN c.new_order = 0 THEN 'broken' WHEN c.old_order = 0 THEN 'formed'
            ELSE 'order changed' END AS change,
       a.element + '-' + b.element AS elements, c.old_order AS old_order, c.new_order AS new_order,
       s.id AS species, c.first_copy AS species_copy, a.number AS atom,
       other.id AS other_species, c.second_copy AS other_copy, b.number AS other_atom
ORDER BY change, species_copy, atom, other_copy, other_atom

// name: ambivorous-atoms
// Which atoms of a species are on a reacting bond?
// params: network, species
MATCH (:Species {network: $network, id: $species})-[:HAS_ATOM]->(a:Atom)
MATCH (a)-[place:IN_COMPONENT]->(c:Component)-[:IN_MOIETY]->(m:Moiety)
WHERE place.ambivorous
RETURN a.number AS atom, a.element AS element, c.number AS component, m.id AS moiety,
       m.formula AS formula
ORDER BY atom

// name: moieties-joined-by-bond
// To which other moieties does a reacting bond join this one, and how many reactions change such
// a bond?
// params: network, moiety
MATCH (m:Moiety {network: $network, id: $moiety})<-[:IN_MOIETY]-(:Component)<-[:JOINS]-(b:ReactingBond)
MATCH (b)-[:JOINS]->(:Component)-[:IN_MOIETY]->(other:Moiety)
WHERE other.number <> m.number
MATCH (b)<-[:CHANGES]-(r:Reaction)
WITH other, b.elements AS elements, count(DISTINCT b.number) AS reacting_bonds,
     count(DISTINCT r.id) AS reactions, min(r.id) AS example
RETURN other.id AS moiety, other.formula AS formula, elements, reacting_bonds, reactions, example
ORDER BY other.number, elements

// name: reacting-moieties
// Which are a network's reacting moieties? Each is the reacting bonds of one reaction of the
// minimum cover.
// params: network
MATCH (m:ReactingMoiety {network: $network})-[:DEFINED_BY]->(r:Reaction)
RETURN m.id AS reacting_moiety, m.bonds AS bonds, m.elements AS elements, r.id AS reaction,
       r.equation AS equation
ORDER BY m.number

// name: bonds-in-reacting-moiety
// Which reacting bonds make up a reacting moiety, and how many reactions change each?
// params: network, reacting_moiety
MATCH (:ReactingMoiety {network: $network, id: $reacting_moiety})-[:INCLUDES]->(b:ReactingBond)
MATCH (b)<-[:CHANGES]-(:Reaction)
RETURN b.number AS reacting_bond, b.elements AS elements, b.first_component AS component,
       b.second_component AS other_component, count(*) AS reactions
ORDER BY reacting_bond

// name: reactions-sharing-bonds
// Which reactions change bonds of a reacting moiety? Those that share most come first, and its own
// reaction is among them.
// params: network, reacting_moiety
MATCH (m:ReactingMoiety {network: $network, id: $reacting_moiety})-[:INCLUDES]->(b:ReactingBond)
MATCH (b)<-[:CHANGES]-(r:Reaction)
RETURN r.id AS reaction, count(*) AS shared_bonds, r.id = m.reaction AS defines_it,
       r.equation AS equation
ORDER BY shared_bonds DESC, reaction

// name: bond-transitions
// What is the bond transition graph of the bond between two atoms of a species? A row is an edge:
// what one reaction does to one bond between the two atoms' components. A formed bond has no
// substrate and a broken one no product. `kind` is `reacting` if some reaction breaks the bond,
// `partly reacting` if only its order changes, and otherwise `conserved`.
// params: network, species, atom: integer, other_atom: integer
MATCH (:Species {network: $network, id: $species})-[:HAS_ATOM]->(x:Atom)-[:BOND]-(y:Atom)
WHERE (x.number = $atom AND y.number = $other_atom) OR (x.number = $other_atom AND y.number = $atom)
MATCH (x)-[:IN_COMPONENT]->(cx:Component)
MATCH (y)-[:IN_COMPONENT]->(cy:Component)
WITH DISTINCT cx, cy.number AS other
OPTIONAL MATCH (cx)<-[:JOINS]-(r:ReactingBond)
WHERE r.first_component + r.second_component = cx.number + other
WITH cx, other, CASE WHEN r.lowest_unit = 1 THEN 'reacting'
                     WHEN r.lowest_unit > 1 THEN 'partly reacting' ELSE 'conserved' END AS kind
MATCH (cx)<-[:IN_COMPONENT]-(a:Atom)-[link:BOND|BOND_CHANGE]->(b:Atom)
MATCH (b)-[:IN_COMPONENT]->(c:Component)
WHERE c.number = other
MATCH (a)-[t:TRANSITION]->(p:Atom)<-[:HAS_ATOM]-(ps:Species)
WHERE link.reaction IS NULL OR (t.reaction = link.reaction AND t.substrate_copy = link.first_copy)
WITH kind, a, b, link, collect({side: 1, reaction: t.reaction, molecule: t.substrate_copy,
                                species: ps.id, atom: p.number}) AS firsts
MATCH (b)-[u:TRANSITION]->(q:Atom)<-[:HAS_ATOM]-(qs:Species)
WHERE link.reaction IS NULL OR (u.reaction = link.reaction AND u.substrate_copy = link.second_copy)
WITH kind, a, b, link, firsts, collect({side: 2, reaction: u.reaction, molecule: u.substrate_copy,
                                        species: qs.id, atom: q.number}) AS seconds
UNWIND firsts + seconds AS e
WITH kind, a, b, e.reaction AS reaction, coalesce(link.first_copy, e.molecule) AS first_copy,
     coalesce(link.second_copy, e.molecule) AS second_copy, max(link.bond_order) AS drawn,
     max(link.old_order) AS old_order, max(link.new_order) AS new_order, max(e.species) AS product,
     max(CASE WHEN e.side = 1 THEN e.atom END) AS product_atom,
     max(CASE WHEN e.side = 2 THEN e.atom END) AS product_other_atom
MATCH (a)<-[:HAS_ATOM]-(s:Species)
WITH kind, reaction, coalesce(old_order, drawn) AS old, coalesce(new_order, drawn) AS new,
     s.id AS substrate, a.number AS atom, b.number AS other_atom,
     product, product_atom, product_other_atom
RETURN kind, reaction, old AS old_order, new AS new_order,
       CASE WHEN old > 0 THEN substrate END AS substrate,
       CASE WHEN old > 0 THEN atom END AS atom,
       CASE WHEN old > 0 THEN other_atom END AS other_atom,
       CASE WHEN new > 0 THEN product END AS product,
       CASE WHEN new > 0 THEN product_atom END AS product_atom,
       CASE WHEN new > 0 THEN product_other_atom END AS product_other_atom
ORDER BY reaction, substrate, atom, other_atom, product, product_atom, product_other_atom
