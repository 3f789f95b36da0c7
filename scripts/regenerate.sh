#!/bin/sh
# Writes the generated instances of the campaigns to runs/generated.
# Usage: sh scripts/regenerate.sh [PROGRAM]
set -eu
program=${1:-dockbound}
folder=$(dirname "$0")/../runs/generated
mkdir -p "$folder/afcp" "$folder/fccp" "$folder/multi-dock"

for step in 2 5; do
    for items in 20 30 40 50 60; do
        for seed in 1 2 3 4 5 6 7 8 9 10; do
            "$program" generate afcp --items $items --rate-step $step --seed $seed \
                --output "$folder/afcp/identical-$items-$step-$seed.json"
        done
    done
    for items in 200 1000; do
        for seed in 1 2; do
            "$program" generate afcp --family mixed --items $items --rate-step $step --seed $seed \
                --output "$folder/afcp/mixed-$items-$step-$seed.json"
        done
    done
done

for shipments in 20 50 80 800; do
    for routes in 5 10; do
        for gamma in 0.08 0.16 0.32; do
            for size in small large; do
                for seed in 1 2 3; do
                    "$program" generate fccp --shipments $shipments --routes $routes --gamma $gamma --item-size $size \
                        --seed $seed --output "$folder/fccp/$shipments-$routes-$gamma-$size-$seed.json"
                done
            done
        done
    done
done

mkdir -p "$folder/fcp"
for seed in $(seq 20); do
    "$program" generate fcp --seed "$seed" --output "$folder/fcp/paper-$seed.json"
done
for seed in 1 2 3 4 5; do
    "$program" generate fcp --family small --seed $seed --output "$folder/fcp/small-$seed.json"
done

# Each geometry has a seed of its own, and comes with three capacities.
geometry=0
for class in r sc c fc; do
    for requests in 12 14 16 18; do
        for layout in 1 2 3; do
            for draw in a b c; do
                geometry=$((geometry + 1))
                for capacity in 70 100 120; do
                    "$program" generate multi-dock --requests $requests --class $class --layout $layout \
                        --capacity $capacity --seed $geometry \
                        --output "$folder/multi-dock/$requests-$class-$layout$draw-$capacity.json"
                done
            done
        done
    done
    for seed in 1 2; do
        "$program" generate multi-dock --requests 30 --docks 3 --class $class --seed $seed \
            --output "$folder/multi-dock/three-docks-$class-$seed.json"
    done
done

mkdir -p "$folder/dock-inventory"
# The size, the seeds, and then containers, trucks, products, box types, suppliers and clients.
for shape in "v 4 44 65 390 270 171 19" "g 3 78 112 1428 662 611 8" "m 1 606 878 7606 1193 584 20"; do
    set -- $shape
    for seed in $(seq "$2"); do
        "$program" generate dock-inventory --containers "$3" --trucks "$4" --products "$5" --box-types "$6" \
            --suppliers "$7" --clients "$8" --seed "$seed" --output "$folder/dock-inventory/$1-$seed.json"
    done
done

mkdir -p "$folder/mcirp"
for shape in 12-1 12-2 25-1 25-2 50-2 50-3; do
    for periods in 7 14; do
        set -- generate mcirp --customers "${shape%-*}" --plants "${shape#*-}" --periods $periods --seed 1
        "$program" "$@" --output "$folder/mcirp/$shape-$periods.json"
        "$program" "$@" --window 4 --output "$folder/mcirp/$shape-$periods-tw.json"
    done
done

mkdir -p "$folder/intermodal"
for network in str rnd; do
    for mode in truck train barge; do
        for seed in 1 2; do
            "$program" generate intermodal --orders 650 --network $network --mode $mode --seed $seed \
                --output "$folder/intermodal/$network-$mode-$seed.json"
        done
    done
done

mkdir -p "$folder/parcel"
for shape in 1000-10 12500-10 25000-10 50000-10 100000-1 100000-10 100000-100 200000-10; do
    "$program" generate parcel --consumers "${shape%-*}" --delay "${shape#*-}" --seed 1 --output "$folder/parcel/$shape.json"
done
"$program" generate parcel --consumers 100000 --max-parcels 12 --seed 1 --output "$folder/parcel/twelve.json"

mkdir -p "$folder/truckload"
for seed in 1 2 3 4 5; do
    for trucks in 0.3 1 3; do
        set -- generate truckload --days 365 --trucks-per-day $trucks --seed $seed
        "$program" "$@" --output "$folder/truckload/equal-$trucks-$seed.json"
        "$program" "$@" --modes 2 --varied-costs --varied-capacities --output "$folder/truckload/varied-$trucks-$seed.json"
    done
    set -- generate truckload --days 365 --orders-per-day 285 --trucks-per-day 10 --seed $seed
    "$program" "$@" --output "$folder/truckload/large-equal-$seed.json"
    "$program" "$@" --varied-costs --output "$folder/truckload/large-costs-$seed.json"
done

mkdir -p "$folder/model"
for items in 20 50 100; do
    for seed in 1 2 3; do
        "$program" generate model --items $items --seed $seed --output "$folder/model/$items-$seed.json"
    done
done

# Each instance has a seed of its own.
mkdir -p "$folder/truck-scheduling"
seed=0
trucks() {
    name=$1-$2-$3
    set -- --trucks "$2" --outgoing-trucks "$3" --family "$4" ${5:+--products "$5"}
    for draw in 0 1 2 3 4 5 6 7 8 9; do
        seed=$((seed + 1))
        "$program" generate truck-scheduling "$@" --seed $seed --output "$folder/truck-scheduling/$name-$draw.json"
    done
}
for shape in A1-5 A2-10 A3-20 A4-40 A5-60; do
    for fifths in 3 4 5 6 7; do
        trucks "${shape%-*}" "${shape#*-}" $((${shape#*-} * fifths / 5)) a
    done
done
for first in 0 1; do
    for second in 0 1; do
        trucks B1 $((10 + 5 * first)) $((10 + 5 * second)) b 3
        trucks B2 $((15 + 5 * first)) $((15 + 5 * second)) b 5
        trucks B3 $((30 + 10 * first)) $((30 + 10 * second)) b 7
    done
done

mkdir -p "$folder/ttp"
for seed in 1 2 3; do
    "$program" generate ttp --sources 34 --sinks 3 --hubs 4 --commodities 117 --periods 6 --container-types 26 \
        --seed $seed --output "$folder/ttp/auto2-$seed.json"
done
