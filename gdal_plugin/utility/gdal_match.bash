# shellcheck shell=bash
# Bash completion for gdal_match.

_gdal_match()
{
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices
    COMPREPLY=()
    case $previous in
    -plan) choices="auto compressed decode" ;;
    -scale_rule) choices="nearest round integer truncate" ;;
    -of | -f) choices="GPKG GeoJSON GeoJSONSeq FlatGeobuf CSV GML KML SQLite" ;;
    -scores_of) choices="GTiff COG CHT ENVI HFA netCDF" ;;
    -georef | -preview)
        mapfile -t COMPREPLY < <(compgen -d -- "$current")
        return
        ;;
    -t | -o | -scores | --optfile)
        mapfile -t COMPREPLY < <(compgen -f -- "$current")
        return
        ;;
    *)
        # The value of any other option is a number or a name that cannot be guessed.
        [[ $("$1" --json-usage) != *"\"$previous\": {\"values\": "[1-9]* ]] || return 0
        if [[ $current != -* ]]; then
            mapfile -t COMPREPLY < <(compgen -f -- "$current")
            return
        fi
        choices="$("$1" --help | sed -n 's/^  \(-[-a-z_]*\).*/\1/p') -f --config --optfile --help"
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}

complete -o filenames -F _gdal_match gdal_match
