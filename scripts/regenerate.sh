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

mkdir -p "$folder/mcirp"
for shape in 12-1 12-2 25-1 25-2 50-2 50-3; do
    for periods in 7 14; do
        set -- generate mcirp --customers "${shape%-*}" --plants "${shape#*-}" --periods $periods --seed 1
        "$program" "$@" --output "$folder/mcirp/$shape-$periods.json"
        "$program" "$@" --window 4 --output "$folder/mcirp/$shape-$periods-tw.json"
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

mkdir -p "$folder/ttp"
for seed in 1 2 3; do
    "$program" generate ttp --sources 34 --sinks 3 --hubs 4 --commodities 117 --periods 6 --container-types 26 \
        --seed $seed --output "$folder/ttp/auto2-$seed.json"
done
