// name: subgraph-moiety
// A moiety's node.
// params: network, id
MATCH (n:Moiety {network: $network, id: $id})
RETURN n AS node

// name: subgraph-moiety-carries
// The species that hold a moiety.
// params: network, id
MATCH (a:Species)-[r:CARRIES]->(b:Moiety {network: $network, id: $id})
RETURN a AS source, r AS link, b AS target

// name: subgraph-moiety-instance-of
// A moiety's instances.
// params: network, id
MATCH (a:MoietyInstance)-[r:INSTANCE_OF]->(b:Moiety {network: $network, id: $id})
RETURN a AS source, r AS link, b AS target

// name: subgraph-moiety-has-instance
// Where a moiety's instances are.
// params: network, id
MATCH (:Moiety {network: $network, id: $id})<-[:INSTANCE_OF]-(b:MoietyInstance)
      <-[r:HAS_INSTANCE]-(a:Species)
RETURN a AS source, r AS link, b AS target

// name: subgraph-moiety-moiety-transition
// The transitions between a moiety's instances.
// params: network, id
MATCH (:Moiety {network: $network, id: $id})<-[:INSTANCE_OF]-(a:MoietyInstance)
      -[r:MOIETY_TRANSITION]->(b:MoietyInstance)
RETURN a AS source, r AS link, b AS target

// name: subgraph-moiety-in-moiety
// A moiety's components.
// params: network, id
MATCH (a:Component)-[r:IN_MOIETY]->(b:Moiety {network: $network, id: $id})
RETURN a AS source, r AS link, b AS target

// name: subgraph-moiety-conserved-bond
// The conserved bonds between a moiety's components.
// params: network, id
MATCH (m:Moiety {network: $network, id: $id})<-[:IN_MOIETY]-(a:Component)
      -[r:CONSERVED_BOND]->(b:Component)
WHERE EXISTS { MATCH (b)-[:IN_MOIETY]->(m) }
RETURN a AS source, r AS link, b AS target

// name: subgraph-species
// A species' node.
// params: network, id
MATCH (n:Species {network: $network, id: $id})
RETURN n AS node

// name: subgraph-species-has-atom
// A species' atoms.
// params: network, id
MATCH (a:Species {network: $network, id: $id})-[r:HAS_ATOM]->(b:Atom)
RETURN a AS source, r AS link, b AS target

// name: subgraph-species-bond
// A species' bonds.
// params: network, id
MATCH (:Species {network: $network, id: $id})-[:HAS_ATOM]->(a:Atom)-[r:BOND]->(b:Atom)
RETURN a AS source, r AS link, b AS target

// name: subgraph-species-carries
// A species' moieties.
// params: network, id
MATCH (a:Species {network: $network, id: $id})-[r:CARRIES]->(b:Moiety)
RETURN a AS source, r AS link, b AS target

// name: subgraph-species-has-instance
// A species' moiety instances.
// params: network, id
MATCH (a:Species {network: $network, id: $id})-[r:HAS_INSTANCE]->(b:MoietyInstance)
RETURN a AS source, r AS link, b AS target

// name: subgraph-species-instance-of
// The moiety of each instance in a species.
// params: network, id
MATCH (:Species {network: $network, id: $id})-[:HAS_INSTANCE]->(a:MoietyInstance)
      -[r:INSTANCE_OF]->(b:Moiety)
RETURN a AS source, r AS link, b AS target

// name: subgraph-species-in-instance
// The instance of each atom in a species.
// params: network, id
MATCH (:Species {network: $network, id: $id})-[:HAS_ATOM]->(a:Atom)
      -[r:IN_INSTANCE]->(b:MoietyInstance)
RETURN a AS source, r AS link, b AS target
