// Finds each layer when it is asked for. That suits a lane with one node, which needs each once, and takes the
// fewest registers.
// #import blend/layers

var<private> own_slot: u32;
var<private> own_order: Order;

fn start_instance(slot: u32) {
    own_slot = slot;
    own_order = order_of(slot);
}

fn current_order() -> Order {
    return own_order;
}

// Layer number `i`, modulo 4.
fn current_layer(i: u32) -> Layer {
    return start_layer(own_slot, own_order, i % max(LAYERS, 1u));
}
