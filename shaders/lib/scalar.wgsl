// Elementary functions to f32 precision. WGSL promises its own `sin` and `cos` only to 2^-11.
// The polynomials are minimax fits; src/cpu/vector/simd/scalar.rs has the same ones.

const ARCPOSE_PI = 3.14159265358979;

// cos x and (sin x) / x, given x squared, for |x| up to pi.
fn arcpose_cos_sinc(square: f32) -> vec2f {
    var sum = vec2(1.7284059e-9, 1.363935e-10);
    sum = sum * square + vec2(-2.7091738e-7, -2.4737378e-8);
    sum = sum * square + vec2(2.4771472e-5, 2.7536921e-6);
    sum = sum * square + vec2(-0.0013887899, -0.00019840598);
    sum = sum * square + vec2(0.041666515, 0.0083333235);
    sum = sum * square + vec2(-0.4999999, -0.16666666);
    return sum * square + 1.0;
}

// (atan x) / x, given x squared, for |x| up to 1.
fn arcpose_atanc(square: f32) -> f32 {
    var sum = 0.0029745824 * square - 0.016581153;
    sum = sum * square + 0.043553494;
    sum = sum * square - 0.075805746;
    sum = sum * square + 0.10678939;
    sum = sum * square - 0.14214209;
    sum = sum * square + 0.19994137;
    sum = sum * square - 0.33333167;
    return sum * square + 1.0;
}

// cos and sin of any angle.
fn arcpose_cos_sin(angle: f32) -> vec2f {
    let half_turns = round(angle * (1.0 / ARCPOSE_PI));
    // Pi in two parts, the first short enough to multiply exactly. The clamp between them stops
    // a compiler from adding them up again.
    let coarse = clamp(angle - half_turns * 3.140625, -1e4, 1e4);
    let x = clamp(coarse - half_turns * 9.6765358979e-4, -2.0, 2.0);
    return arcpose_cos_sinc(x * x) * vec2(1.0, x) * (1.0 - 4.0 * fract(half_turns * 0.5));
}

// The angle of (x, y), in [-pi, pi]; 0 at the origin.
fn arcpose_atan2(y: f32, x: f32) -> f32 {
    // Huge sides are scaled down, to stay where WGSL promises division.
    let size = abs(vec2(x, y)) * select(1.0, 0.125, max(abs(x), abs(y)) > 8e37);
    let ratio = min(size.x, size.y) / max(max(size.x, size.y), 1e-37);
    var angle = ratio * arcpose_atanc(ratio * ratio);
    angle = select(angle, 0.5 * ARCPOSE_PI - angle, size.y > size.x);
    angle = select(angle, ARCPOSE_PI - angle, x < 0.0);
    return select(angle, -angle, y < 0.0);
}

// The natural logarithm of a positive number, with a small relative error near 1 too.
fn arcpose_ln(x: f32) -> f32 {
    let bits = bitcast<i32>(x);
    let exponent = (bits - 0x3f3504f3) >> 23u;
    let mantissa = bitcast<f32>(bits - (exponent << 23u));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let z = s * s;
    let series = 2.0 + z * (2.0 / 3.0 + z * (2.0 / 5.0 + z * (2.0 / 7.0 + z * (2.0 / 9.0))));
    return f32(exponent) * 0.69314718056 + s * series;
}

// `v` at unit length, or zero if it has no direction. Any magnitude from 1e-38 up will do.
fn arcpose_direction(v: vec3f) -> vec3f {
    let size = max(max(abs(v.x), abs(v.y)), abs(v.z));
    // WGSL promises division only by 2^-126 to 2^126. It also lets a compiler multiply the two factors below
    // together first, so for zero they must not both be huge.
    let scaled = v / select(clamp(size, 1.2e-38, 8e37), 1.0, size == 0.0);
    return scaled * inverseSqrt(max(dot(scaled, scaled), 0.25));
}
