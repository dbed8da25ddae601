// Keeps the layers of the one instance that a lane works on.
//
// They are plain variables: drivers keep an array that is indexed at run time in memory.
// #import blend/layers

var<private> own_order: Order;
var<private> layer0: Layer;
var<private> layer1: Layer;
var<private> layer2: Layer;
var<private> layer3: Layer;

fn select_layer(kept: Layer, taken: Layer, take: bool) -> Layer {
    let a = kept.playhead;
    let b = taken.playhead;
    return Layer(
        Playhead(
            select(a.tracks, b.tracks, take),
            select(a.rest, b.rest, take),
            select(a.time, b.time, take),
            select(a.rows, b.rows, take),
            select(a.fractions, b.fractions, take),
            Reading(
                select(a.reading.tracks, b.reading.tracks, take),
                select(a.reading.segment, b.reading.segment, take),
                select(a.reading.position, b.reading.position, take),
            ),
        ),
        select(kept.weight, taken.weight, take),
        select(kept.mode, taken.mode, take),
        select(kept.mask, taken.mask, take),
    );
}

fn start_instance(slot: u32) {
    own_order = order_of(slot);
    if LAYERS == 1u {
        layer0 = start_layer(slot, own_order, 0u);
    } else if LAYERS > 1u {
        for (var i = 0u; i < own_order.count; i++) {
            let layer = start_layer(slot, own_order, i);
            layer0 = select_layer(layer0, layer, i == 0u);
            layer1 = select_layer(layer1, layer, i == 1u);
            layer2 = select_layer(layer2, layer, i == 2u);
            layer3 = select_layer(layer3, layer, i == 3u);
        }
    }
}

fn current_order() -> Order {
    return own_order;
}

// Layer number `i`, modulo 4.
fn current_layer(i: u32) -> Layer {
    if LAYERS == 1u {
        return layer0;
    }
    let odd = (i & 1u) != 0u;
    return select_layer(select_layer(layer0, layer1, odd), select_layer(layer2, layer3, odd), (i & 2u) != 0u);
}
