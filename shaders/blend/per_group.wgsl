// Keeps the layers of all the instances that a workgroup works on.
// #import blend/layers

const KEPT_LAYERS = max(LAYERS, 1u);

var<workgroup> orders: array<Order, GROUP_INSTANCES>;
var<workgroup> layers: array<Layer, GROUP_INSTANCES * KEPT_LAYERS>;

// Which of the workgroup's instances this lane is at.
var<private> current_instance: u32;

// Finds layer number `i` of the workgroup's instance number `instance`. A barrier must follow.
fn keep_layer(instance: u32, slot: u32, i: u32) {
    if LAYERS > 0u {
        let order = order_of(slot);
        layers[instance * LAYERS + i] = start_layer(slot, order, i);
        if i == 0u {
            orders[instance] = order;
        }
    }
}

fn current_order() -> Order {
    return orders[current_instance];
}

// Layer number `i`, modulo 4.
fn current_layer(i: u32) -> Layer {
    return layers[current_instance * KEPT_LAYERS + i % KEPT_LAYERS];
}
