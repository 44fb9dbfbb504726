/* The shadow of a form: two of its rows, as a pair for each term, for each generator that an input
 * drives, for each generator of the error, and last for the radii of the error's box. Unused room
 * is zero, and generators that find no room are boxed. */
#ifndef AE_HOST_SHADOW_H
#define AE_HOST_SHADOW_H

#include "group.h"

static inline long ae_shadow_items(const aegen_job *job) {
    if (!job->shadow_errors) return 0;
    return 2 * (AE_FORM_TERMS + job->shadow_drivers + job->shadow_errors + 1);
}

/* Fills so much `room` from `count` vectors, and returns the place after it. */
AE_ROUTINE long ae_record_pairs(const ae_group *group, long stride, long place, long room,
                                const ae_vec *vectors, long count, ae_vec *box) {
    const int x = ae_shown_row(group->job->shadow[0]), y = ae_shown_row(group->job->shadow[1]);
    for (long k = 0; k < room; k++) {
        const ae_real pair[2] = {k < count ? vectors[k].x[x] : AE_ZERO,
                                 k < count ? vectors[k].x[y] : AE_ZERO};
        ae_scatter(group, stride, place + 2 * k, pair, 2);
    }
    for (long k = room; k < count; k++) {
        AE_EACH(i) box->x[i] = ae_bound(box->x[i] + ae_abs(vectors[k].x[i]));
    }
    return place + 2 * room;
}

static inline void ae_record_shadow(const ae_group *group, const ae_form *form, long stride,
                                    long place) {
    const aegen_job *const job = group->job;
    const ae_vec *drivers = 0, *errors = 0;
    long driver_count = 0, error_count = 0;
    ae_vec box;
    ae_vec_copy(&box, &form->err);
#if AE_CARRIED
    const int first = ae_zonotope_first_error(&form->zonotope);
    drivers = form->zonotope.input;
    driver_count = form->zonotope.held * AE_VARYING;
    errors = form->zonotope.error + first;
    error_count = form->zonotope.blocks * AE_STATES - first;
#endif
#if AE_AHEAD
    AE_EACH(i) box.x[i] = ae_bound(box.x[i] + form->ahead[0].x[i] + form->ahead[1].x[i]);
#endif
    place = ae_record_pairs(group, stride, place, AE_FORM_TERMS, form->term, AE_FORM_TERMS, &box);
    place = ae_record_pairs(group, stride, place, job->shadow_drivers, drivers, driver_count, &box);
    place = ae_record_pairs(group, stride, place, job->shadow_errors, errors, error_count, &box);
    ae_record_pairs(group, stride, place, 1, &box, 1, &box);
}

#endif
