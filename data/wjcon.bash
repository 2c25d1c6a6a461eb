# shellcheck shell=bash
# Completion for wjcon. Subcommands, options and profiles come from the program itself.

_wjcon() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local program=${COMP_WORDS[0]} subcommand=() words=
    ((COMP_CWORD > 1)) && [[ ${COMP_WORDS[1]} != -* ]] && subcommand=("${COMP_WORDS[1]}")

    case $previous in
    -p | --port) words=$("$program" ports 2>/dev/null | cut -d' ' -f1) ;;
    -b | --baud) words="1200 2400 4800 9600 19200 38400 57600 115200 all auto" ;;
    --parity) words="none odd even all" ;;
    --protocol) words="auto ascii modbus" ;;
    --rs485) words="kernel rts rts-low" ;;
    --profile) words=$("$program" profiles 2>/dev/null | cut -d' ' -f1) ;;
    *)
        if [[ $current == -* ]]; then
            words=$("$program" "${subcommand[@]}" --help 2>/dev/null | grep -oE '^ +(-., )? *--[a-z0-9-]+' | grep -o -- '--.*')
        elif ((COMP_CWORD == 1)); then
            words=$(LC_ALL=C "$program" --help | sed -n '/^Subcommands/,/^$/ s/^  \([a-z]*\) .*/\1/p')
        elif [[ ${subcommand[*]} == config ]] && ((COMP_CWORD > 2)); then
            words="address= baud= parity= checksum= protocol="
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null || true
}

complete -o default -F _wjcon wjcon
